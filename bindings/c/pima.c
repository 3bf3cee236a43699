/* Logistic regression on the Pima diabetes data: model, prior, envelope, sampler, draws. */

#define _POSIX_C_SOURCE 199309L /* for clock_gettime */

#include "pima.h"
#include "check.h"

#include <iidglm.h>
#include <time.h>

enum { DRAWS = 100000, LAYOUT = IIDGLM_LAYOUT_ROW_MAJOR };

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void print_table(const double *draws) {
    iidglm_result *summary;
    double tails[2] = {0.025, 0.975}, mean[COLUMNS], sd[COLUMNS], interval[2 * COLUMNS];
    check(iidglm_draws_summary(DRAWS, COLUMNS, draws, LAYOUT, tails, 2, NULL, &summary));
    check(iidglm_result_get(summary, IIDGLM_FIELD_MEAN, LAYOUT, mean, COLUMNS));
    check(iidglm_result_get(summary, IIDGLM_FIELD_SD, LAYOUT, sd, COLUMNS));
    check(iidglm_result_get(summary, IIDGLM_FIELD_QUANTILES, LAYOUT, interval, 2 * COLUMNS));
    iidglm_result_free(summary);

    printf("%-12s %9s %9s %9s %9s\n", "", "mean", "sd", "2.5%", "97.5%");
    for (int j = 0; j < COLUMNS; j++) {
        printf("%-12s %9.4f %9.4f %9.4f %9.4f\n", pima_names[j], mean[j], sd[j], interval[2 * j],
               interval[2 * j + 1]);
    }
}

int main(void) {
    double start = now();

    iidglm_model *model;
    check(iidglm_model_new(IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_LOGIT, ROWS, COLUMNS, pima_x, LAYOUT,
                           pima_diabetic, NULL, NULL, &model));

    /* Independent normal priors with mean 0 and standard deviation 10. */
    iidglm_prior *prior;
    double mean[COLUMNS] = {0}, covariance[COLUMNS * COLUMNS] = {0};
    for (int j = 0; j < COLUMNS; j++) covariance[j * COLUMNS + j] = 100;
    check(iidglm_prior_normal(COLUMNS, mean, covariance, 1, &prior));

    iidglm_envelope *envelope;
    check(iidglm_envelope_new(model, prior, NULL, &envelope));

    /* Every draw is exact and independent: there is no warm-up, and no chain to check. */
    iidglm_sampler *sampler;
    static double draws[DRAWS * COLUMNS];
    check(iidglm_sampler_new(envelope, /* seed */ 1, /* stream */ 0, &sampler));
    check(iidglm_sampler_draw(sampler, DRAWS, LAYOUT, draws, DRAWS * COLUMNS, NULL, NULL));
    double seconds = now() - start;

    double evidence, error;
    check(iidglm_sampler_log_evidence(sampler, &evidence, &error));
    print_table(draws);
    printf("\nlog evidence %.3f (standard error %.1g)\n", evidence, error);
    printf("%d draws in %.3f s with set-up: %.0f per second\n", DRAWS, seconds, DRAWS / seconds);

    iidglm_sampler_free(sampler);
    iidglm_envelope_free(envelope);
    iidglm_prior_free(prior);
    iidglm_model_free(model);
    return 0;
}
