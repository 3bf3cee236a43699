/* Calls any function of the library, by the signature that tools/signatures.R read in its header.
 */

#include "bridge.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_PARAMETERS = 24 };

typedef union {
    double real;
    int32_t i32;
    uint32_t u32;
    uint64_t u64;
    size_t size;
    void *pointer;
} argument;

typedef struct {
    const char *name;
    enum { AS_VALUE, AS_ARRAY, AS_CALLBACK, AS_CLOSURE, AS_OUTPUT, AS_LAYOUT, AS_LENGTH } role;
    enum { OF_REAL, OF_I32, OF_U32, OF_U64, OF_SIZE, OF_TEXT, OF_HANDLE, OF_ARRAYS } element;
    /* The kind of a handle, or the parameter that a length measures. */
    int detail;
} parameter;

typedef struct {
    const char *name;
    iidglm_status (*call)(const argument *);
    const parameter *parameters;
    size_t count;
} signature;

typedef struct {
    const char *name;
    double value;
} constant;

#include "signatures.inc"

static const size_t widths[] = {sizeof(double), sizeof(int32_t), sizeof(uint32_t), sizeof(uint64_t),
                                sizeof(size_t), sizeof(char *),  sizeof(void *)};

SEXP library_constants(void) {
    SEXP values = PROTECT(Rf_allocVector(REALSXP, COUNT(constants)));
    SEXP names = PROTECT(Rf_allocVector(STRSXP, COUNT(constants)));
    for (size_t i = 0; i < COUNT(constants); i++) {
        REAL(values)[i] = constants[i].value;
        SET_STRING_ELT(names, (R_xlen_t)i, Rf_mkChar(constants[i].name));
    }
    Rf_setAttrib(values, R_NamesSymbol, names);
    Rf_setAttrib(values, Rf_install("version"), PROTECT(Rf_mkString(iidglm_version())));
    UNPROTECT(3);
    return values;
}

SEXP call_package(const char *function, SEXP first, SEXP second) {
    SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("iidglm"))));
    SEXP result = Rf_eval(PROTECT(Rf_lang3(Rf_install(function), first, second)), package);
    UNPROTECT(3);
    return result;
}

static double number_at(const parameter *p, SEXP value, R_xlen_t i) {
    if (TYPEOF(value) == REALSXP) return REAL_ELT(value, i);
    if (TYPEOF(value) != INTSXP && TYPEOF(value) != LGLSXP)
        Rf_error("`%s` must be numeric", p->name);
    int whole = TYPEOF(value) == INTSXP ? INTEGER_ELT(value, i) : LOGICAL_ELT(value, i);
    return whole == NA_INTEGER ? NA_REAL : whole;
}

static int64_t within(const parameter *p, double number, double least, double most) {
    if (!(number >= least && number <= most))
        Rf_error("`%s` must be from %.0f to %.0f", p->name, least, most);
    return (int64_t)number;
}

static argument element_at(const parameter *p, SEXP value, R_xlen_t i) {
    switch (p->element) {
    case OF_REAL:
        return (argument){.real = number_at(p, value, i)};
    case OF_I32:
        return (argument){.i32 = (int32_t)within(p, number_at(p, value, i), -INT32_MAX, INT32_MAX)};
    case OF_U32:
        /* -1 becomes IIDGLM_LEVEL_NONE. */
        return (argument){.u32 = (uint32_t)within(p, number_at(p, value, i), -1, UINT32_MAX)};
    case OF_U64:
        return (argument){.u64 = (uint64_t)within(p, number_at(p, value, i), 0, 0x1p53)};
    case OF_SIZE:
        return (argument){.size = (size_t)within(p, number_at(p, value, i), 0, 0x1p53)};
    case OF_TEXT:
        if (TYPEOF(value) != STRSXP) Rf_error("`%s` must be text", p->name);
        if (STRING_ELT(value, i) == NA_STRING) return (argument){.pointer = NULL};
        return (argument){.pointer = (void *)Rf_translateCharUTF8(STRING_ELT(value, i))};
    default:
        if (TYPEOF(value) != VECSXP) Rf_error("`%s` must be a list", p->name);
        return (argument){.pointer =
                              handle_address(VECTOR_ELT(value, i), handle_kinds + p->detail)};
    }
}

static argument input(const parameter *p, SEXP value) {
    if (value == R_NilValue && (p->role != AS_VALUE || p->element >= OF_TEXT))
        return (argument){.pointer = NULL};
    if (p->role == AS_CALLBACK || p->role == AS_CLOSURE) return (argument){.pointer = keep(value)};
    if (p->role == AS_VALUE) {
        if (p->element == OF_HANDLE)
            return (argument){.pointer = handle_address(value, handle_kinds + p->detail)};
        if (Rf_xlength(value) != 1) Rf_error("`%s` must be one value", p->name);
        return element_at(p, value, 0);
    }
    /* A handle may borrow it. */
    if (p->element == OF_REAL && TYPEOF(value) == REALSXP && XLENGTH(value) > 0)
        return (argument){.pointer = (void *)REAL_RO(keep(value))};
    size_t width = widths[p->element];
    char *array = R_alloc((size_t)Rf_xlength(value) + 1, (int)width);
    for (R_xlen_t i = 0; i < Rf_xlength(value); i++) {
        argument each = element_at(p, value, i);
        memcpy(array + (size_t)i * width, &each, width);
    }
    return (argument){.pointer = array};
}

/* `shape` is a length, two dimensions, or for several arrays a list. Only doubles are written in
 * place. */
static SEXP new_output(const parameter *p, SEXP shape, void **at) {
    if (p->element == OF_HANDLE) {
        void **slot;
        SEXP handle = new_handle(handle_kinds + p->detail, &slot);
        *at = slot;
        return handle;
    }
    if (p->element == OF_ARRAYS) {
        const parameter each = {p->name, AS_OUTPUT, OF_REAL, 0};
        if (!shape || TYPEOF(shape) != VECSXP) Rf_error("`%s` must be a list", p->name);
        SEXP list = PROTECT(Rf_allocVector(VECSXP, XLENGTH(shape)));
        void **arrays = *at = R_alloc((size_t)XLENGTH(shape) + 1, sizeof(void *));
        for (R_xlen_t i = 0; i < XLENGTH(shape); i++) {
            arrays[i] = NULL;
            if (VECTOR_ELT(shape, i) != R_NilValue)
                SET_VECTOR_ELT(list, i, new_output(&each, VECTOR_ELT(shape, i), arrays + i));
        }
        UNPROTECT(1);
        return list;
    }
    double sizes[] = {1, 1};
    for (R_xlen_t i = 0; shape && i < 2 && i < Rf_xlength(shape); i++)
        sizes[i] = (double)within(p, number_at(p, shape, i), 0, INT_MAX);
    SEXPTYPE type = p->element == OF_TEXT ? STRSXP : REALSXP;
    SEXP value =
        PROTECT(shape && Rf_xlength(shape) == 2 ? Rf_allocMatrix(type, (int)sizes[0], (int)sizes[1])
                                                : Rf_allocVector(type, (R_xlen_t)sizes[0]));
    size_t count = (size_t)XLENGTH(value), width = widths[p->element];
    *at = p->element == OF_REAL && count > 0
              ? REAL(value)
              : memset(R_alloc(count + 1, (int)width), 0, count * width);
    UNPROTECT(1);
    return value;
}

static void fill_output(const parameter *p, SEXP value, const char *written) {
    if (p->element == OF_REAL || p->element >= OF_HANDLE) return;
    for (R_xlen_t i = 0; i < Rf_xlength(value); i++) {
        argument each;
        memcpy(&each, written + (size_t)i * widths[p->element], widths[p->element]);
        if (p->element == OF_TEXT) {
            SET_STRING_ELT(value, i, each.pointer ? Rf_mkCharCE(each.pointer, CE_UTF8) : NA_STRING);
        } else if (p->element == OF_I32) {
            REAL(value)[i] = each.i32;
        } else if (p->element == OF_U32) {
            REAL(value)[i] = each.u32;
        } else {
            REAL(value)[i] = p->element == OF_U64 ? (double)each.u64 : (double)each.size;
        }
    }
}

static void check(iidglm_status status) {
    if (status == IIDGLM_OK) return;
    const char *names[] = {"message", "status", ""};
    SEXP failure = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(failure, 0, Rf_ScalarString(Rf_mkCharCE(iidglm_last_error(), CE_UTF8)));
    SET_VECTOR_ELT(failure, 1, Rf_ScalarInteger(status));
    call_package("library_failure", failure, scope_subject());
    UNPROTECT(1);
}

/* These fields stay matrices when they have one column. */
static int is_matrix(int32_t field) {
    static const int32_t matrices[] = {IIDGLM_FIELD_QUANTILES,       IIDGLM_FIELD_COVARIANCE,
                                       IIDGLM_FIELD_WHITENED,        IIDGLM_FIELD_INFORMATION,
                                       IIDGLM_FIELD_UNIT_COVARIANCE, IIDGLM_FIELD_DFBETA,
                                       IIDGLM_FIELD_DFBETAS,         IIDGLM_FIELD_ROOT,
                                       IIDGLM_FIELD_PRIOR_ROWS,      IIDGLM_FIELD_DESIGN,
                                       IIDGLM_FIELD_MOVED_PRECISION, IIDGLM_FIELD_WHITENING,
                                       IIDGLM_FIELD_ROTATION,        IIDGLM_FIELD_REGIONS,
                                       IIDGLM_FIELD_TANGENT_POINTS,  IIDGLM_FIELD_GRADIENTS};
    for (size_t i = 0; i < COUNT(matrices); i++) {
        if (matrices[i] == field) return 1;
    }
    return 0;
}

static SEXP read_field(const iidglm_result *result, int32_t field, size_t rows, size_t columns) {
    const char *text;
    if (rows > INT_MAX || columns > INT_MAX) Rf_error("a result is too large for R");
    int texts = field == IIDGLM_FIELD_NAME || field == IIDGLM_FIELD_DESCRIPTION ||
                field == IIDGLM_FIELD_KIND;
    SEXP values = PROTECT(columns > 1 || is_matrix(field)
                              ? Rf_allocMatrix(REALSXP, (int)rows, (int)columns)
                              : Rf_allocVector(texts ? STRSXP : REALSXP, (R_xlen_t)rows));
    if (!texts)
        check(iidglm_result_get(result, field, IIDGLM_LAYOUT_COLUMN_MAJOR, REAL(values),
                                rows * columns));
    for (size_t i = 0; texts && i < rows; i++) {
        check(iidglm_result_text(result, field, i, &text));
        SET_STRING_ELT(values, (R_xlen_t)i, Rf_mkCharCE(text, CE_UTF8));
    }
    UNPROTECT(1);
    return values;
}

/* The fields that a result has, by their names in lower case. */
static SEXP read_result(const iidglm_result *result) {
    static const char prefix[] = "field_";
    SEXP list = PROTECT(Rf_cons(R_NilValue, R_NilValue)), last = list;
    for (const constant *each = constants; each < constants + COUNT(constants); each++) {
        if (strncmp(each->name, prefix, strlen(prefix)) != 0) continue;
        int32_t field = (int32_t)each->value;
        size_t rows, columns;
        check(iidglm_result_shape(result, field, &rows, &columns));
        if (rows * columns == 0) continue;
        last = SETCDR(last, Rf_cons(read_field(result, field, rows, columns), R_NilValue));
        SET_TAG(last, Rf_install(each->name + strlen(prefix)));
    }
    SEXP fields = Rf_PairToVectorList(CDR(list));
    UNPROTECT(1);
    return fields;
}

static int by_name(const void *name, const void *entry) {
    return strcmp(name, ((const signature *)entry)->name);
}

/* Gives each input the next argument without a name, and each output the one with its name. */
static void match_arguments(const signature *f, SEXP arguments, SEXP *given) {
    size_t next = 0;
    for (; arguments != R_NilValue; arguments = CDR(arguments)) {
        const char *name = TAG(arguments) == R_NilValue ? NULL : CHAR(PRINTNAME(TAG(arguments)));
        size_t i = name ? 0 : next;
        for (const parameter *p = f->parameters; i < f->count; i++) {
            if (name ? p[i].role == AS_OUTPUT && !strcmp(p[i].name, name) : p[i].role < AS_OUTPUT)
                break;
        }
        if (i == f->count) Rf_error("iidglm_%s has no such argument", f->name);
        given[i] = CAR(arguments);
        if (!name) next = i + 1;
    }
}

SEXP call_library(SEXP arguments) {
    const char *name = CHAR(Rf_asChar(CADR(arguments)));
    const signature *f = bsearch(name, signatures, COUNT(signatures), sizeof *f, by_name);
    if (!f || f->count > MOST_PARAMETERS) Rf_error("the library has no iidglm_%s", name);
    SEXP given[MOST_PARAMETERS] = {NULL};
    argument a[MOST_PARAMETERS];
    match_arguments(f, CDDR(arguments), given);

    int outputs = 0;
    for (size_t i = 0; i < f->count; i++) {
        const parameter *p = f->parameters + i;
        if (p->role < AS_OUTPUT) {
            if (!given[i]) Rf_error("iidglm_%s needs `%s`", name, p->name);
            a[i] = input(p, given[i]);
        } else if (p->role == AS_OUTPUT) {
            a[i].pointer = NULL;
            if (given[i] == R_NilValue) continue;
            given[i] = PROTECT(new_output(p, given[i], &a[i].pointer));
            outputs++;
        }
    }
    for (size_t i = 0; i < f->count; i++) {
        const parameter *p = f->parameters + i;
        if (p->role == AS_LAYOUT) a[i].i32 = IIDGLM_LAYOUT_COLUMN_MAJOR;
        if (p->role == AS_LENGTH) a[i].size = (size_t)Rf_xlength(given[p->detail]);
    }

    visit call;
    begin_visit(&call);
    iidglm_status status = f->call(a);
    end_visit(&call);
    check(status);

    SEXP values = PROTECT(Rf_allocVector(VECSXP, outputs));
    SEXP names = PROTECT(Rf_allocVector(STRSXP, outputs));
    for (size_t i = 0, at = 0; i < f->count; i++) {
        const parameter *p = f->parameters + i;
        if (p->role != AS_OUTPUT || given[i] == R_NilValue) continue;
        fill_output(p, given[i], a[i].pointer);
        int result = p->element == OF_HANDLE && !strcmp(handle_kinds[p->detail].name, "result");
        SET_VECTOR_ELT(values, (R_xlen_t)at,
                       result ? read_result(*(void **)a[i].pointer) : given[i]);
        SET_STRING_ELT(names, (R_xlen_t)at++, Rf_mkChar(p->name));
    }
    Rf_setAttrib(values, R_NamesSymbol, names);
    SEXP returned = outputs == 1 ? VECTOR_ELT(values, 0) : values;
    /* Otherwise R would count this list as an owner, and copy the draws to name their columns. */
    if (outputs == 1) SET_VECTOR_ELT(values, 0, R_NilValue);
    UNPROTECT(outputs + 2);
    return returned;
}
