/* The bridge from R to the library. R/library.R says how a function is called.
 *
 * Every handle belongs to a scope, and is freed when that closes, by return or by any R jump. R
 * runs above a Rust frame only in a callback, which holds a jump back until the library has
 * returned. So all other code may raise R errors freely. */

#ifndef IIDGLM_R_BRIDGE_H
#define IIDGLM_R_BRIDGE_H

#define R_NO_REMAP
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>

#include "iidglm.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* call.c */
SEXP call_library(SEXP arguments);
SEXP library_constants(void);
SEXP call_package(const char *function, SEXP first, SEXP second);

/* scope.c */
typedef struct {
    const char *name;
    void (*release)(void *);
} handle_kind;

void register_scopes(void);
SEXP open_scope(SEXP about);
SEXP close_scope(SEXP scope);
/* What the innermost scope was opened with. */
SEXP scope_subject(void);
/* Protects a value until the scope closes. */
SEXP keep(SEXP value);
/* An empty handle of the scope, whose address the library writes at `*slot`. */
SEXP new_handle(const handle_kind *kind, void ***slot);
void *handle_address(SEXP handle, const handle_kind *kind);

/* callbacks.c: what happened in the callbacks of one call of the library. */
typedef struct visit {
    struct visit *outer;
    int jumped, bar_shown, stage;
    double started, stage_started;
} visit;

void register_callbacks(void);
void begin_visit(visit *call);
/* Resumes a jump that was held back. */
void end_visit(visit *call);
int32_t on_progress_callback(void *wants_bar, int32_t stage, uint64_t done, uint64_t total);
int32_t on_row_loss(void *function, size_t count, const uint32_t *row, const double *eta,
                    double *loss, double *slope, double *curvature);
int32_t on_likelihood(void *function, size_t columns, const double *coefficients, double *loss,
                      double *gradient);

/* deferred.c */
SEXP defer(SEXP recipe, SEXP quantity, SEXP shape, SEXP names);
SEXP is_pending(SEXP value);
SEXP mark(SEXP recipe);
void register_deferred(DllInfo *library);

#endif
