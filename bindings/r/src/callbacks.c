/* The callbacks: the only places where R runs above a Rust frame. */

#define _POSIX_C_SOURCE 200809L

#include "bridge.h"

#include <setjmp.h>
#include <string.h>
#include <time.h>

/* Work that ends sooner than this, in seconds, shows no bar. */
#define PATIENCE 1.0
#define BAR_WIDTH 30
#define LINE_WIDTH 76

static visit *current;
static SEXP held_jump;

void register_callbacks(void) { R_PreserveObject(held_jump = R_MakeUnwindCont()); }

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

void begin_visit(visit *call) {
    *call = (visit){.outer = current, .started = now()};
    current = call;
}

void end_visit(visit *call) {
    current = call->outer;
    if (call->bar_shown) REprintf("\r%*s\r", LINE_WIDTH, "");
    if (call->jumped) R_ContinueUnwind(held_jump);
}

static void divert(void *landing, Rboolean jumping) {
    if (jumping) longjmp(*(jmp_buf *)landing, 1);
}

/* An interrupt, time limit or error starts a jump, which lands here and cancels the library's
 * call. end_visit() resumes it once the Rust frames are gone. */
static int32_t guarded(SEXP (*body)(void *), void *data) {
    jmp_buf landing;
    if (current->jumped) return 1;
    if (setjmp(landing)) {
        current->jumped = 1;
        return 1;
    }
    R_UnwindProtect(body, data, divert, &landing, held_jump);
    return 0;
}

typedef struct {
    SEXP wants_bar;
    int32_t stage;
    uint64_t done, total;
} report;

static const char *stage_name(int32_t stage) {
    switch (stage) {
    case IIDGLM_STAGE_MODE:
        return "Finding the mode";
    case IIDGLM_STAGE_ENVELOPE:
        return "Building the envelope";
    case IIDGLM_STAGE_SAMPLING:
        return "Drawing";
    default:
        return "Working";
    }
}

static SEXP attend(void *data) {
    const report *r = data;
    R_CheckUserInterrupt();
    double elapsed = now() - current->started;
    if (elapsed < PATIENCE || !Rf_asLogical(r->wants_bar)) return R_NilValue;
    current->bar_shown = 1;
    if (r->total == 0 || r->done == 0 || r->done >= r->total) {
        REprintf("\r%-22s %*.0f s%14s", stage_name(r->stage), BAR_WIDTH + 5, elapsed, "");
        return R_NilValue;
    }
    double share = (double)r->done / (double)r->total;
    double left = (now() - current->stage_started) * (1 - share) / share;
    char cells[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++) cells[i] = i < (int)(share * BAR_WIDTH) ? '=' : ' ';
    REprintf("\r%-22s [%s] %3d%% %6.0f s left", stage_name(r->stage), cells, (int)(100 * share),
             left);
    return R_NilValue;
}

int32_t on_progress_callback(void *wants_bar, int32_t stage, uint64_t done, uint64_t total) {
    report r = {wants_bar, stage, done, total};
    if (stage != current->stage || done == 0) current->stage_started = now();
    current->stage = stage;
    return guarded(attend, &r);
}

/* A call of a user's loss, which gives up to three arrays, one after another. */
typedef struct {
    SEXP function;
    size_t count;
    const uint32_t *rows;
    const double *at;
    double *outputs[3];
    size_t lengths[3];
} evaluation;

static SEXP evaluate(void *data) {
    const evaluation *e = data;
    SEXP rows = PROTECT(Rf_allocVector(REALSXP, e->rows ? (R_xlen_t)e->count : 0));
    SEXP at = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)e->count));
    for (size_t i = 0; i < e->count; i++) {
        if (e->rows) REAL(rows)[i] = e->rows[i] + 1.0;
        REAL(at)[i] = e->at[i];
    }
    SEXP values = PROTECT(Rf_eval(PROTECT(Rf_lang3(e->function, rows, at)), R_BaseEnv));
    if (TYPEOF(values) != REALSXP ||
        (size_t)XLENGTH(values) != e->lengths[0] + e->lengths[1] + e->lengths[2])
        Rf_error("a loss has the wrong type or length");
    const double *from = REAL_RO(values);
    for (size_t part = 0; part < 3; from += e->lengths[part++]) {
        if (e->outputs[part]) memcpy(e->outputs[part], from, e->lengths[part] * sizeof *from);
    }
    UNPROTECT(4);
    return R_NilValue;
}

int32_t on_row_loss(void *function, size_t count, const uint32_t *row, const double *eta,
                    double *loss, double *slope, double *curvature) {
    evaluation e = {function, count, row, eta, {loss, slope, curvature}, {count, count, count}};
    return guarded(evaluate, &e);
}

int32_t on_likelihood(void *function, size_t columns, const double *coefficients, double *loss,
                      double *gradient) {
    evaluation e = {function, columns, NULL, coefficients, {loss, gradient, NULL}, {1, columns, 0}};
    return guarded(evaluate, &e);
}
