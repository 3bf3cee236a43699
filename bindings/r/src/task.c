/* Running a task, and its inputs and outputs. */

#include "task.h"

#include <limits.h>
#include <string.h>

#define MAX_OUTPUTS 32

static SEXP perform(void *data) {
    task *t = data;
    t->body(t, t->input);
    SEXP result = PROTECT(Rf_lengthgets(t->values, t->outputs));
    Rf_setAttrib(result, R_NamesSymbol, PROTECT(Rf_lengthgets(t->names, t->outputs)));
    UNPROTECT(2);
    return result;
}

static void release(void *data) {
    task *t = data;
    iidglm_sampler_free(t->sampler);
    iidglm_envelope_free(t->envelope);
    iidglm_standard_model_free(t->standard);
    iidglm_prior_free(t->prior);
    iidglm_zellner_free(t->zellner);
    iidglm_fit_free(t->fit);
    iidglm_result_free(t->result);
    iidglm_model_free(t->model);
    iidglm_scale_prior_free(t->scale);
    iidglm_options_free(t->options);
    clear_bar(&t->bar);
}

SEXP run_task(void (*body)(task *, SEXP), SEXP input) {
    task t = {.body = body, .input = input};
    t.values = PROTECT(Rf_allocVector(VECSXP, MAX_OUTPUTS));
    t.names = PROTECT(Rf_allocVector(STRSXP, MAX_OUTPUTS));
    t.jump = PROTECT(R_MakeUnwindCont());
    SEXP result = R_ExecWithCleanup(perform, &t, release, &t);
    UNPROTECT(3);
    return result;
}

SEXP call_package(const char *function, SEXP first, SEXP second) {
    SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("iidglm"))));
    SEXP result = Rf_eval(PROTECT(Rf_lang3(Rf_install(function), first, second)), package);
    UNPROTECT(3);
    return result;
}

/* The kind, number, start and length of each thing that the last failure names. */
static SEXP mentions(void) {
    size_t count = 0, at[3];
    int32_t kind;
    while (iidglm_last_error_mention(count, &kind, NULL, NULL, NULL) == IIDGLM_OK && kind) count++;
    SEXP values = Rf_allocVector(REALSXP, 4 * (R_xlen_t)count);
    for (size_t i = 0; i < count; i++) {
        iidglm_last_error_mention(i, &kind, at, at + 1, at + 2);
        REAL(values)[4 * i] = kind;
        for (size_t j = 0; j < 3; j++) REAL(values)[4 * i + 1 + j] = (double)at[j];
    }
    return values;
}

void check(task *t, iidglm_status status) {
    if (t->jumped) R_ContinueUnwind(t->jump);
    if (status == IIDGLM_OK) return;
    clear_bar(&t->bar);
    const char *names[] = {"message", "mentions", "status", ""};
    SEXP failure = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(failure, 0, Rf_ScalarString(Rf_mkCharCE(iidglm_last_error(), CE_UTF8)));
    SET_VECTOR_ELT(failure, 1, mentions());
    SET_VECTOR_ELT(failure, 2, Rf_ScalarInteger(status));
    call_package("library_failure", failure, t->input);
    UNPROTECT(1);
}

SEXP field(SEXP list, const char *name) {
    if (TYPEOF(list) != VECSXP) Rf_error("the list that should hold `%s` is missing", name);
    SEXP names = Rf_getAttrib(list, R_NamesSymbol);
    for (R_xlen_t i = 0; i < Rf_xlength(names); i++) {
        if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return VECTOR_ELT(list, i);
    }
    return R_NilValue;
}

int has(SEXP list, const char *name) { return field(list, name) != R_NilValue; }

double number(SEXP list, const char *name) {
    SEXP value = field(list, name);
    if (!Rf_isNumeric(value) || Rf_xlength(value) != 1) Rf_error("`%s` must be one number", name);
    return Rf_asReal(value);
}

uint64_t whole(SEXP list, const char *name) {
    double value = number(list, name);
    if (!(value >= 0 && value <= 0x1p53)) Rf_error("`%s` must be from 0 to 2^53", name);
    return (uint64_t)value;
}

int32_t code(SEXP list, const char *name) {
    uint64_t value = whole(list, name);
    if (value > INT32_MAX) Rf_error("`%s` is too large", name);
    return (int32_t)value;
}

size_t length_of(SEXP list, const char *name) { return (size_t)Rf_xlength(field(list, name)); }

const double *reals(SEXP list, const char *name, size_t length) {
    SEXP value = field(list, name);
    if (TYPEOF(value) != REALSXP) Rf_error("`%s` must be numeric", name);
    if ((size_t)XLENGTH(value) != length) {
        Rf_error("`%s` has %.0f values; it must have %.0f", name, (double)XLENGTH(value),
                 (double)length);
    }
    return REAL_RO(value);
}

const double *optional_reals(SEXP list, const char *name, size_t length) {
    return has(list, name) ? reals(list, name, length) : NULL;
}

const double *matrix(SEXP list, const char *name, size_t *rows, size_t *columns) {
    SEXP value = field(list, name);
    if (!Rf_isMatrix(value)) Rf_error("`%s` must be a matrix", name);
    *rows = (size_t)Rf_nrows(value);
    *columns = (size_t)Rf_ncols(value);
    return reals(list, name, *rows * *columns);
}

SEXP put(task *t, const char *name, SEXP value) {
    if (t->outputs == MAX_OUTPUTS) Rf_error("a task has too many outputs");
    SET_VECTOR_ELT(t->values, t->outputs, value);
    SET_STRING_ELT(t->names, t->outputs++, Rf_mkChar(name));
    return value;
}

double *put_reals(task *t, const char *name, size_t length) {
    return REAL(put(t, name, Rf_allocVector(REALSXP, (R_xlen_t)length)));
}

double *put_matrix(task *t, const char *name, size_t rows, size_t columns) {
    if (rows > INT_MAX || columns > INT_MAX) Rf_error("`%s` is too large for an R matrix", name);
    return REAL(put(t, name, Rf_allocMatrix(REALSXP, (int)rows, (int)columns)));
}

void put_number(task *t, const char *name, double value) { *put_reals(t, name, 1) = value; }

void put_text(task *t, const char *name, const char *text) {
    put(t, name, Rf_ScalarString(Rf_mkCharCE(text, CE_UTF8)));
}
