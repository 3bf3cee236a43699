/* Tasks that ask the library what it offers. */

#include "task.h"

void task_version(task *t, SEXP input) {
    (void)input;
    put_text(t, "version", iidglm_version());
}

/* The constants of an IIDGLM_NAMES_ kind, as a named vector. */
static void put_constants(task *t, const char *name, int32_t kind) {
    size_t count;
    check(t, iidglm_names_count(kind, &count));
    SEXP codes = put(t, name, Rf_allocVector(INTSXP, (R_xlen_t)count));
    SEXP names = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
    for (size_t i = 0; i < count; i++) {
        const char *text;
        check(t, iidglm_names_entry(kind, i, INTEGER(codes) + i, &text));
        SET_STRING_ELT(names, (R_xlen_t)i, Rf_mkChar(text));
    }
    Rf_setAttrib(codes, R_NamesSymbol, names);
    UNPROTECT(1);
}

void task_names(task *t, SEXP input) {
    (void)input;
    put_constants(t, "families", IIDGLM_NAMES_FAMILY);
    put_constants(t, "links", IIDGLM_NAMES_LINK);
    put_constants(t, "methods", IIDGLM_NAMES_METHOD);
    put_constants(t, "requested_methods", IIDGLM_NAMES_REQUESTED_METHOD);
    put_constants(t, "errors", IIDGLM_NAMES_ERROR);
}

void task_family(task *t, SEXP input) {
    int32_t family = code(input, "code"), link;
    uint32_t traits;
    check(t, iidglm_family_traits(family, &traits));
    put_number(t, "unit_dispersion", !!(traits & IIDGLM_TRAIT_UNIT_DISPERSION));
    put_number(t, "quasi", !!(traits & IIDGLM_TRAIT_QUASI));
    put_number(t, "drawn_dispersion", !!(traits & IIDGLM_TRAIT_DRAWN_DISPERSION));
    put_number(t, "scaled_variance", !!(traits & IIDGLM_TRAIT_SCALED_VARIANCE));
    put_number(t, "trials", !!(traits & IIDGLM_TRAIT_TRIALS));
    put_number(t, "counts", !!(traits & IIDGLM_TRAIT_COUNTS));
    put_number(t, "normal", !!(traits & IIDGLM_TRAIT_NORMAL));

    size_t count = 0;
    do check(t, iidglm_family_link(family, count, &link));
    while (link != 0 && ++count);
    int *links = INTEGER(put(t, "links", Rf_allocVector(INTSXP, (R_xlen_t)count)));
    for (size_t i = 0; i < count; i++) check(t, iidglm_family_link(family, i, links + i));
}
