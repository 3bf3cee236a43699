/* Numeric vectors that are computed when first read. A fit's draws-by-rows matrices then cost
 * nothing, in time, memory or a saved file, until someone looks at them.
 *
 * data1 is list(recipe, quantity, length), and data2 the values once they exist. */

#include "task.h"

#include <R_ext/Altrep.h>

enum { RECIPE, QUANTITY, SIZE, PARTS };

static R_altrep_class_t deferred_class;

static R_xlen_t deferred_length(SEXP x) {
    return (R_xlen_t)REAL(VECTOR_ELT(R_altrep_data1(x), SIZE))[0];
}

static void *deferred_data(SEXP x, Rboolean writeable) {
    (void)writeable;
    if (R_altrep_data2(x) == R_NilValue) {
        PROTECT(x);
        SEXP state = R_altrep_data1(x);
        SEXP values = PROTECT(call_package("compute_deferred", VECTOR_ELT(state, RECIPE),
                                           VECTOR_ELT(state, QUANTITY)));
        if (TYPEOF(values) != REALSXP || XLENGTH(values) != deferred_length(x)) {
            Rf_error("a deferred part of a fit has the wrong type or length");
        }
        /* R may write through the pointer. */
        R_set_altrep_data2(x, MAYBE_SHARED(values) ? Rf_duplicate(values) : values);
        UNPROTECT(2);
    }
    return REAL(R_altrep_data2(x));
}

static const void *deferred_data_or_null(SEXP x) {
    return R_altrep_data2(x) == R_NilValue ? NULL : REAL(R_altrep_data2(x));
}

static double deferred_element(SEXP x, R_xlen_t i) {
    return ((const double *)deferred_data(x, FALSE))[i];
}

static SEXP from_state(SEXP class, SEXP state) {
    (void)class;
    return R_new_altrep(deferred_class, state, R_NilValue);
}

/* Values that exist may have been changed, so NULL has R save or copy them in the usual way. */
static SEXP deferred_state(SEXP x) {
    return R_altrep_data2(x) == R_NilValue ? R_altrep_data1(x) : NULL;
}

static SEXP deferred_duplicate(SEXP x, Rboolean deep) {
    (void)deep;
    SEXP state = deferred_state(x);
    return state == NULL ? NULL : from_state(R_NilValue, state);
}

/* `shape` is a length with `names`, or two dimensions with their dimnames. */
SEXP defer(SEXP recipe, SEXP quantity, SEXP shape, SEXP names) {
    int is_matrix = XLENGTH(shape) == 2;
    double size = (double)INTEGER(shape)[0] * (is_matrix ? INTEGER(shape)[1] : 1);
    SEXP state = PROTECT(Rf_allocVector(VECSXP, PARTS));
    SET_VECTOR_ELT(state, RECIPE, recipe);
    SET_VECTOR_ELT(state, QUANTITY, quantity);
    SET_VECTOR_ELT(state, SIZE, Rf_ScalarReal(size));
    SEXP x = PROTECT(from_state(R_NilValue, state));
    if (is_matrix) Rf_setAttrib(x, R_DimSymbol, shape);
    if (names != R_NilValue) Rf_setAttrib(x, is_matrix ? R_DimNamesSymbol : R_NamesSymbol, names);
    UNPROTECT(2);
    return x;
}

void register_deferred(DllInfo *library) {
    deferred_class = R_make_altreal_class("deferred", "iidglm", library);
    R_set_altrep_Length_method(deferred_class, deferred_length);
    R_set_altrep_Serialized_state_method(deferred_class, deferred_state);
    R_set_altrep_Unserialize_method(deferred_class, from_state);
    R_set_altrep_Duplicate_method(deferred_class, deferred_duplicate);
    R_set_altvec_Dataptr_method(deferred_class, deferred_data);
    R_set_altvec_Dataptr_or_null_method(deferred_class, deferred_data_or_null);
    R_set_altreal_Elt_method(deferred_class, deferred_element);
}
