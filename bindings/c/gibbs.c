/* A block Gibbs sampler for a Poisson model with random intercepts:
 *
 *     seizures[i, t] ~ Poisson(exp(intercept[i] + trend * (t - 1.5)))     trend ~ N(0, 1)
 *     intercept[i] ~ N(centre, variance)
 *     centre ~ N(0, 100 variance)                                  1/variance ~ Gamma(1, 1)
 *
 * Given the other block, each is a GLM and is drawn exactly, with no step size to tune. The sweeps
 * form a Markov chain, so they are not independent of each other. */

#include "check.h"
#include "epilepsy.h"

#include <iidglm.h>
#include <math.h>

enum { ROWS = PATIENTS * VISITS, TREND = PATIENTS, COLUMNS = PATIENTS + 1 };
enum { WARM_UP = 20, SWEEPS = 500, SEED = 1, LAYOUT = IIDGLM_LAYOUT_ROW_MAJOR };

/* One exact draw. Each takes a new stream, so that no random number serves twice. */
static void draw(const iidglm_model *model, const iidglm_prior *prior,
                 const iidglm_options *options, double *values, size_t length, double *dispersion) {
    static uint64_t stream = 0;
    iidglm_envelope *envelope;
    iidglm_sampler *sampler;
    check(iidglm_envelope_new(model, prior, options, &envelope));
    check(iidglm_sampler_new(envelope, SEED, stream++, &sampler));
    check(iidglm_sampler_draw(sampler, 1, LAYOUT, values, length, dispersion, NULL));
    iidglm_sampler_free(sampler);
    iidglm_envelope_free(envelope);
}

int main(void) {
    static double x[ROWS * COLUMNS], mean[COLUMNS], covariance[COLUMNS * COLUMNS], ones[PATIENTS];
    for (int row = 0; row < ROWS; row++) {
        x[row * COLUMNS + row / VISITS] = ones[row / VISITS] = 1;
        x[row * COLUMNS + TREND] = row % VISITS - 1.5;
    }
    covariance[TREND * COLUMNS + TREND] = 1;

    /* The designs are copied and checked once, outside the loop. */
    double effects[COLUMNS] = {0}, centre = 0, variance = 1;
    iidglm_model *counts, *population;
    check(iidglm_model_new(IIDGLM_FAMILY_POISSON, IIDGLM_LINK_LOG, ROWS, COLUMNS, x, LAYOUT,
                           seizures, NULL, NULL, &counts));
    check(iidglm_model_new(IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY, PATIENTS, 1, ones, LAYOUT,
                           effects, NULL, NULL, &population));
    iidglm_prior *hyperprior;
    check(iidglm_prior_normal_gamma(1, (double[]){0}, (double[]){100}, 1, 1, &hyperprior));

    /* An envelope that serves one draw is not worth much tuning. */
    iidglm_options *options;
    check(iidglm_options_new(&options));
    check(iidglm_options_set_expected_draws(options, 1));

    double trend_sum = 0, centre_sum = 0, sd_sum = 0;
    for (int sweep = -WARM_UP; sweep < SWEEPS; sweep++) {
        /* The intercepts and the trend, given the centre and the variance. */
        for (int i = 0; i < PATIENTS; i++) mean[i] = centre, covariance[i * COLUMNS + i] = variance;
        iidglm_prior *prior;
        check(iidglm_prior_normal(COLUMNS, mean, covariance, 1, &prior));
        draw(counts, prior, options, effects, COLUMNS, NULL);
        iidglm_prior_free(prior);

        /* The centre and the variance, given the intercepts. */
        iidglm_model *intercepts;
        check(iidglm_model_with_response(population, effects, PATIENTS, &intercepts));
        draw(intercepts, hyperprior, options, &centre, 1, &variance);
        iidglm_model_free(intercepts);

        if (sweep < 0) continue;
        trend_sum += effects[TREND], centre_sum += centre, sd_sum += sqrt(variance);
    }
    printf("Posterior means from %d sweeps\ntrend  %7.4f\ncentre %7.4f\nspread %7.4f\n", SWEEPS,
           trend_sum / SWEEPS, centre_sum / SWEEPS, sd_sum / SWEEPS);

    iidglm_options_free(options);
    iidglm_prior_free(hyperprior);
    iidglm_model_free(population);
    iidglm_model_free(counts);
    return 0;
}
