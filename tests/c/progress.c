/* In every long stage the callback is heard at least once a second, and only on the calling thread.
 * Seconds are the calling thread's processor time, so a busy machine cannot fail the test. */

#include "support.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* A stage is watched for this long, so that a silent one breaks the one-second limit. */
static const double LONG_ENOUGH = 1.5;

typedef struct {
    pthread_t caller;
    int32_t watched, stage;
    double stage_began, last_heard;
} listener;

static double now(void) {
    struct timespec time;
    CHECK(clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time) == 0);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static listener listen_for(int32_t stage) { return (listener){pthread_self(), stage, 0, 0, now()}; }

static void check_silence(const listener *heard) {
    double silence = now() - heard->last_heard;
    if (silence >= 1) fprintf(stderr, "%.1f s of silence in stage %d\n", silence, heard->stage);
    CHECK(silence < 1);
}

static int32_t hear(void *user_data, int32_t stage, uint64_t done, uint64_t total) {
    listener *heard = user_data;
    CHECK(pthread_equal(pthread_self(), heard->caller) && done <= total);
    check_silence(heard);
    heard->last_heard = now();
    if (stage != heard->stage) heard->stage_began = heard->last_heard;
    heard->stage = stage;
    return stage == heard->watched && heard->last_heard - heard->stage_began > LONG_ENOUGH;
}

/* The call may finish on a fast machine, and must return promptly either way. */
static void check_ending(const listener *heard, iidglm_status status) {
    check_silence(heard);
    if (status != IIDGLM_OK) FAILS(status, CANCELLED, "cancelled");
    CHECK(heard->stage >= heard->watched);
}

static void long_build(route route, size_t rows, size_t columns, int32_t stage) {
    set_context(route.name);
    problem problem = simulate(route, rows, columns, 1);
    handles made;
    OK(prepare(&problem, &made));
    problem_free(&problem);
    listener heard = listen_for(stage);
    OK(iidglm_options_set_threads(made.options, 2));
    OK(iidglm_options_set_expected_draws(made.options, 100000000));
    OK(iidglm_options_set_memory(made.options, UINT64_C(8) << 30));
    OK(iidglm_options_set_progress(made.options, hear, &heard));
    check_ending(&heard, build(&made));
    handles_free(&made);
}

static void long_draw(route route, size_t rows, size_t columns, size_t draws) {
    handles made = ready(route, rows, columns);
    double *coefficients = doubles(draws * columns);
    listener heard = listen_for(IIDGLM_STAGE_SAMPLING);
    OK(iidglm_sampler_set_threads(made.sampler, 2));
    OK(iidglm_sampler_set_progress(made.sampler, hear, &heard));
    check_ending(&heard, draw(made.sampler, draws, columns, coefficients));
    free(coefficients);
    handles_free(&made);
}

static void long_analyses(void) {
    enum { ROWS = 50000, COLUMNS = 3, DRAWS = 50000 };
    handles made = ready(routes[CLOSED_FORM], ROWS, COLUMNS);
    double *draws = doubles(DRAWS * COLUMNS), one = 1, half = 0.5;
    iidglm_fit *fit;
    OK(draw(made.sampler, DRAWS, COLUMNS, draws));
    OK(iidglm_fit_new(made.model, DRAWS, COLUMNS, draws, IIDGLM_LAYOUT_ROW_MAJOR, &one, 1, &fit));
    listener heard;
    OK(iidglm_options_set_threads(made.options, 2));
    OK(iidglm_options_set_progress(made.options, hear, &heard));
    for (int kind = 0; kind < 3; kind++) {
        iidglm_result *out = NULL;
        heard = listen_for(IIDGLM_STAGE_ANALYSIS);
        iidglm_status status =
            kind == 0   ? iidglm_fit_waic(fit, made.options, &out)
            : kind == 1 ? iidglm_fit_dic(fit, made.options, &out)
                        : iidglm_fit_predictive_summary(fit, SEED, 0, &half, 1, made.options, &out);
        check_ending(&heard, status);
        iidglm_result_free(out);
    }
    iidglm_fit_free(fit);
    free(draws);
    handles_free(&made);
}

int main(void) {
    long_build(routes[TRANSPORT], 20000, 1000, IIDGLM_STAGE_MODE);
    long_build(routes[TRANSPORT], 100000, 100, IIDGLM_STAGE_ENVELOPE);
    long_build(routes[GRID], 5000, 13, IIDGLM_STAGE_ENVELOPE);
    long_build(routes[JOINT_GRID], 5000, 13, IIDGLM_STAGE_ENVELOPE);
    long_build(routes[PRECISION], 4000, 1500, IIDGLM_STAGE_ENVELOPE);
    long_build(routes[TALL], 1000000, 10, IIDGLM_STAGE_ENVELOPE);
    long_build(routes[OVERDISPERSED], 100000, 30, IIDGLM_STAGE_ENVELOPE);
    long_build(routes[JOINT_KNOTS], 200000, 200, IIDGLM_STAGE_ENVELOPE);
    long_build(routes[MARGINAL_KNOTS], 100000, 20000, IIDGLM_STAGE_ENVELOPE);
    long_draw(routes[OVERDISPERSED], 5000, 3, 2000000);
    long_draw(routes[JOINT_KNOTS], 5000, 10, 1000000);
    long_draw(routes[MARGINAL_KNOTS], 1000, 200, 100000);
    long_draw(routes[TRANSPORT], 20000, 3, 2000000);
    long_draw(routes[GRID], 20000, 3, 2000000);
    long_analyses();
    return 0;
}
