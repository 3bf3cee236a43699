/* Handles outlive what they were made from, and a cancel at any report leaves nothing behind.
 * Valgrind judges the memory. */

#include "support.h"

enum { ROWS = 30, COLUMNS = 3, DRAWS = 50, LENGTH = DRAWS * COLUMNS };

static int32_t cancel_at_zero(void *reports_left, int32_t stage, uint64_t done, uint64_t total) {
    CHECK(stage >= IIDGLM_STAGE_MODE && stage <= IIDGLM_STAGE_ANALYSIS && done <= total);
    return (*(int *)reports_left)-- <= 0;
}

static void sampler_outlives_the_rest(route route, const double *expected) {
    handles made = ready(route, ROWS, COLUMNS);
    iidglm_sampler *sampler = made.sampler;
    made.sampler = NULL;
    handles_free(&made);
    double draws[LENGTH];
    OK(draw(sampler, DRAWS, COLUMNS, draws));
    CHECK(same(draws, expected, LENGTH));
    iidglm_sampler_free(sampler);
}

static void cancel_at_each_report(route route, const double *expected) {
    problem problem = simulate(route, ROWS, COLUMNS, 1);
    handles made;
    int left, cancels = 0;
    OK(prepare(&problem, &made));
    problem_free(&problem);
    OK(iidglm_options_set_progress(made.options, cancel_at_zero, &left));
    for (;; cancels++) {
        left = cancels;
        iidglm_status status = build(&made);
        if (status == IIDGLM_OK) break;
        FAILS(status, CANCELLED, "cancelled");
        CHECK(!made.envelope && left == -1);
    }
    CHECK(cancels > 0 && left >= 0);

    double draws[LENGTH];
    left = 0;
    OK(draw(made.sampler, 1, COLUMNS, draws));
    OK(iidglm_sampler_set_progress(made.sampler, cancel_at_zero, &left));
    FAILS(draw(made.sampler, DRAWS - 1, COLUMNS, draws + COLUMNS), CANCELLED, "cancelled");
    OK(iidglm_sampler_set_progress(made.sampler, NULL, NULL));
    OK(draw(made.sampler, DRAWS - 1, COLUMNS, draws + COLUMNS));
    CHECK(same(draws, expected, LENGTH));
    handles_free(&made);
}

/* Cancels while helper threads are at work: at the first report that shows progress. */
static int32_t cancel_under_way(void *unused, int32_t stage, uint64_t done, uint64_t total) {
    (void)unused, (void)stage, (void)total;
    return done > 0;
}

static void cancel_among_threads(void) {
    enum { MANY = 1000000 };
    static double draws[MANY * COLUMNS];
    double expected[LENGTH];
    handles made = ready(routes[TRANSPORT], 2000, COLUMNS);
    iidglm_sampler *undisturbed;
    OK(iidglm_sampler_new(made.envelope, SEED, 0, &undisturbed));
    OK(draw(undisturbed, DRAWS, COLUMNS, expected));
    OK(iidglm_sampler_set_threads(made.sampler, 3));
    OK(iidglm_sampler_set_progress(made.sampler, cancel_under_way, NULL));
    FAILS(draw(made.sampler, MANY, COLUMNS, draws), CANCELLED, "cancelled");
    OK(iidglm_sampler_set_progress(made.sampler, NULL, NULL));
    OK(draw(made.sampler, DRAWS, COLUMNS, draws));
    CHECK(same(draws, expected, LENGTH));
    iidglm_sampler_free(undisturbed);
    handles_free(&made);
}

int main(void) {
    handles none = {0};
    handles_free(&none);
    for (size_t i = 0; i < ROUTE_COUNT; i++) {
        double expected[LENGTH];
        handles made = ready(routes[i], ROWS, COLUMNS);
        OK(draw(made.sampler, DRAWS, COLUMNS, expected));
        handles_free(&made);
        sampler_outlives_the_rest(routes[i], expected);
        cancel_at_each_report(routes[i], expected);
    }
    cancel_among_threads();
    return 0;
}
