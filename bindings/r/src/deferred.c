/* Numeric vectors that are computed when first read. A fit's draws-by-rows matrices then cost
 * nothing until someone looks at them. R/deferred.R says how they are saved.
 *
 * data1 is list(recipe, quantity, length), and data2 the values once they exist. */

#include "bridge.h"

#include <R_ext/Altrep.h>

enum { RECIPE, QUANTITY, SIZE, PARTS };

static R_altrep_class_t deferred_class, mark_class;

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

SEXP is_pending(SEXP value) {
    return Rf_ScalarLogical(R_altrep_inherits(value, deferred_class) &&
                            R_altrep_data2(value) == R_NilValue);
}

/* NULL has R save or copy the values in the usual way. Those that exist may have been changed. */
static SEXP deferred_state(SEXP x) {
    if (R_altrep_data2(x) != R_NilValue) return NULL;
    SEXP recipe = VECTOR_ELT(R_altrep_data1(x), RECIPE);
    int with_fit = Rf_asLogical(call_package("saves_as_recipe", recipe, R_NilValue));
    return with_fit ? R_altrep_data1(x) : NULL;
}

static SEXP deferred_duplicate(SEXP x, Rboolean deep) {
    (void)deep;
    return R_altrep_data2(x) == R_NilValue ? from_state(R_NilValue, R_altrep_data1(x)) : NULL;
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

/* A mark is an empty raw vector that reports when R saves it. data1 is a recipe or NULL. */
SEXP mark(SEXP recipe) { return R_new_altrep(mark_class, recipe, R_NilValue); }

static R_xlen_t mark_length(SEXP x) {
    (void)x;
    return 0;
}

static void *mark_data(SEXP x, Rboolean writeable) {
    static Rbyte nothing;
    (void)x, (void)writeable;
    return &nothing;
}

static SEXP mark_state(SEXP x) {
    call_package("note_mark", R_altrep_data1(x), R_NilValue);
    return R_altrep_data1(x);
}

static SEXP mark_from_state(SEXP class, SEXP state) {
    (void)class;
    return mark(state);
}

static SEXP mark_duplicate(SEXP x, Rboolean deep) {
    (void)deep;
    return mark(R_altrep_data1(x));
}

void register_deferred(DllInfo *library) {
    mark_class = R_make_altraw_class("mark", "iidglm", library);
    R_set_altrep_Length_method(mark_class, mark_length);
    R_set_altrep_Serialized_state_method(mark_class, mark_state);
    R_set_altrep_Unserialize_method(mark_class, mark_from_state);
    R_set_altrep_Duplicate_method(mark_class, mark_duplicate);
    R_set_altvec_Dataptr_method(mark_class, mark_data);

    deferred_class = R_make_altreal_class("deferred", "iidglm", library);
    R_set_altrep_Length_method(deferred_class, deferred_length);
    R_set_altrep_Serialized_state_method(deferred_class, deferred_state);
    R_set_altrep_Unserialize_method(deferred_class, from_state);
    R_set_altrep_Duplicate_method(deferred_class, deferred_duplicate);
    R_set_altvec_Dataptr_method(deferred_class, deferred_data);
    R_set_altvec_Dataptr_or_null_method(deferred_class, deferred_data_or_null);
    R_set_altreal_Elt_method(deferred_class, deferred_element);
}
