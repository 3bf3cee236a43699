/* The progress callback: the only place where R runs above a Rust frame. */

#define _POSIX_C_SOURCE 200809L

#include "task.h"

#include <setjmp.h>
#include <time.h>

/* Work that ends sooner than this, in seconds, shows no bar. */
#define PATIENCE 1.0
#define BAR_WIDTH 30
#define LINE_WIDTH 64

typedef struct {
    progress_bar *bar;
    int32_t stage;
    uint64_t done, total;
} report;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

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

static void draw_bar(const report *r) {
    double elapsed = now() - r->bar->started;
    if (elapsed < PATIENCE) return;
    r->bar->shown = 1;
    if (r->total == 0) {
        REprintf("\r%-22s %*.0f s", stage_name(r->stage), BAR_WIDTH + 5, elapsed);
        return;
    }
    double share = r->done < r->total ? (double)r->done / (double)r->total : 1;
    char cells[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++) cells[i] = i < (int)(share * BAR_WIDTH) ? '=' : ' ';
    REprintf("\r%-22s [%s] %3.0f%%", stage_name(r->stage), cells, 100 * share);
}

void start_bar(progress_bar *bar, int wanted) {
    bar->wanted = wanted;
    bar->started = now();
}

void clear_bar(progress_bar *bar) {
    if (!bar->shown) return;
    bar->shown = 0;
    REprintf("\r%*s\r", LINE_WIDTH, "");
}

static SEXP attend(void *data) {
    const report *r = data;
    R_CheckUserInterrupt();
    if (r->bar->wanted) draw_bar(r);
    return R_NilValue;
}

static void divert(void *landing, Rboolean jumping) {
    if (jumping) longjmp(*(jmp_buf *)landing, 1);
}

/* An interrupt, time limit or error starts a jump, which lands here and cancels the library's
 * call. check() resumes it once the Rust frames are gone. */
int32_t hear_progress(void *data, int32_t stage, uint64_t done, uint64_t total) {
    task *t = data;
    report r = {&t->bar, stage, done, total};
    jmp_buf landing;
    if (t->jumped) return 1;
    if (setjmp(landing)) {
        t->jumped = 1;
        return 1;
    }
    R_UnwindProtect(attend, &r, divert, &landing, t->jump);
    return 0;
}
