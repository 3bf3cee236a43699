/* Past a limit on memory or cost, the caller gets a clear error and the process lives. */

#include "support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum { DRAWS = 200, FEW = 20, RAN_OUT = 2 };

typedef struct {
    const problem *problem;
    size_t spare_bytes;
} trial;

static size_t address_space_in_use(void) {
    FILE *statm = fopen("/proc/self/statm", "r");
    size_t pages;
    CHECK(statm && fscanf(statm, "%zu", &pages) == 1);
    fclose(statm);
    return pages * (size_t)sysconf(_SC_PAGESIZE);
}

static iidglm_status analyse(const handles *made, size_t columns, const double *draws) {
    iidglm_fit *fit = NULL;
    iidglm_result *summary = NULL, *weak = NULL;
    iidglm_prior *prior = NULL;
    size_t terms = 0;
    double one = 1, half = 0.5;
    iidglm_status status =
        iidglm_fit_new(made->model, FEW, columns, draws, IIDGLM_LAYOUT_ROW_MAJOR, &one, 1, &fit);
    if (!status) {
        status = iidglm_fit_summary(fit, IIDGLM_QUANTITY_MEAN, &half, 1, made->options, &summary);
    }
    if (!status) status = iidglm_model_terms(made->model, &terms, NULL);
    if (!status) {
        status = terms ? iidglm_prior_default(made->model, made->options, &prior)
                       : iidglm_calibrate_weak(made->model, made->options, &weak);
    }
    iidglm_prior_free(prior);
    iidglm_result_free(weak);
    iidglm_result_free(summary);
    iidglm_fit_free(fit);
    return status;
}

static iidglm_status fit(const problem *problem, double *draws) {
    handles made;
    size_t coefficients = problem->columns + problem->levels;
    iidglm_status status = prepare(problem, &made);
    if (!status) status = iidglm_options_set_threads(made.options, 3);
    if (!status) status = iidglm_options_set_expected_draws(made.options, DRAWS);
    if (!status) status = build(&made);
    if (!status) status = draw(made.sampler, DRAWS, coefficients, draws);
    if (!status) status = analyse(&made, coefficients, draws);
    handles_free(&made);
    return status;
}

/* Fits under the limit that `ulimit -v` sets. */
static int fit_in_little_memory(void *argument) {
    const trial *trial = argument;
    double *draws = doubles(DRAWS * (trial->problem->columns + trial->problem->levels));
    struct rlimit limit;
    CHECK(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = address_space_in_use() + trial->spare_bytes;
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
    iidglm_status status = fit(trial->problem, draws);
    if (status == IIDGLM_OK) return 0;
    FAILS(status, OUT_OF_MEMORY, "out of memory");
    return RAN_OUT;
}

/* Raises the limit until the fit succeeds, so that memory runs out in each stage in turn. */
static void memory_runs_out(route route, size_t rows, size_t columns) {
    problem problem = simulate(route, rows, columns, 1);
    trial trial = {&problem, 1 << 20};
    char name[80];
    int outcome, failures = 0;
    for (;; failures++) {
        snprintf(name, sizeof name, "%s, %zu KiB to spare", route.name, trial.spare_bytes >> 10);
        set_context(name);
        if ((outcome = in_child(fit_in_little_memory, &trial)) != RAN_OUT) break;
        trial.spare_bytes += trial.spare_bytes / 8;
        CHECK(trial.spare_bytes < 2000000000);
    }
    CHECK(outcome == 0 && failures > 0);
    problem_free(&problem);
}

static int too_hard_a_posterior(void *unused) {
    (void)unused;
    route logistic = routes[TRANSPORT];
    logistic.method = IIDGLM_METHOD_AUTO;
    problem problem = simulate(logistic, 200, 400, 1e4);
    handles made;
    OK(prepare(&problem, &made));
    FAILS(build(&made), TOO_COSTLY, "an estimated");
    CHECK(strstr(iidglm_last_error(), "candidates") && strstr(iidglm_last_error(), "prior"));
    return 0;
}

int main(void) {
    for (size_t i = 0; i < ROUTE_COUNT; i++) memory_runs_out(routes[i], 50000, 6);
    memory_runs_out(routes[TRANSPORT], 3000, 100);
    memory_runs_out(routes[PRECISION], 500, 400);
    set_context("too hard");
    return in_child(too_hard_a_posterior, NULL);
}
