/* Scopes, which own the library's handles.
 *
 * They share one list, newest first. A cell's tag says whether it opens a scope, holds a handle, or
 * only keeps a value alive. */

#include "bridge.h"

typedef struct {
    void *address;
    const handle_kind *kind;
} handle;

static SEXP owned, scope_tag, handle_tag;

void register_scopes(void) {
    scope_tag = Rf_install("scope");
    handle_tag = Rf_install("iidglm_handle");
    R_PreserveObject(owned = Rf_cons(R_NilValue, R_NilValue));
}

static SEXP push(SEXP value, SEXP tag) {
    SETCDR(owned, Rf_cons(value, CDR(owned)));
    SET_TAG(CDR(owned), tag);
    return value;
}

SEXP keep(SEXP value) { return CDR(owned) == R_NilValue ? value : push(value, R_NilValue); }

SEXP open_scope(SEXP about) { return push(R_MakeExternalPtr(NULL, scope_tag, about), scope_tag); }

SEXP close_scope(SEXP scope) {
    for (SEXP cell = CDR(owned); cell != R_NilValue; cell = CDR(owned)) {
        SETCDR(owned, CDR(cell));
        if (TAG(cell) == handle_tag) {
            handle *held = R_ExternalPtrAddr(CAR(cell));
            held->kind->release(held->address);
            R_ClearExternalPtr(CAR(cell));
        }
        int last = CAR(cell) == scope;
        /* Otherwise R would count the cell as an owner, and copy the value to change it. */
        SETCAR(cell, R_NilValue);
        if (last) break;
    }
    return R_NilValue;
}

SEXP scope_subject(void) {
    SEXP cell = CDR(owned);
    while (cell != R_NilValue && TAG(cell) != scope_tag) cell = CDR(cell);
    return cell == R_NilValue ? cell : R_ExternalPtrProtected(CAR(cell));
}

SEXP new_handle(const handle_kind *kind, void ***slot) {
    if (CDR(owned) == R_NilValue) Rf_error("a handle was made outside native()");
    SEXP storage = keep(Rf_allocVector(RAWSXP, sizeof(handle)));
    handle *held = (handle *)RAW(storage);
    *held = (handle){NULL, kind};
    *slot = &held->address;
    return push(R_MakeExternalPtr(held, handle_tag, R_NilValue), handle_tag);
}

void *handle_address(SEXP value, const handle_kind *kind) {
    if (value == R_NilValue) return NULL;
    int ours = TYPEOF(value) == EXTPTRSXP && R_ExternalPtrTag(value) == handle_tag;
    const handle *held = ours ? R_ExternalPtrAddr(value) : NULL;
    if (!held || held->kind != kind) Rf_error("the library needs an open %s here", kind->name);
    return held->address;
}
