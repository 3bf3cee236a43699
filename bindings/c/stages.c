/* The grid's pipeline on the Pima data, one stage at a time: standard form, size, evaluation, grid
 * and draws. Then the two stages that a linear model adds to draw its dispersion too. */

#include "check.h"
#include "pima.h"

#include <iidglm.h>
#include <math.h>

enum { DRAWS = 100000, SQUARE = COLUMNS * COLUMNS, LAYOUT = IIDGLM_LAYOUT_ROW_MAJOR };

static double thetas[DRAWS * COLUMNS], dispersions[DRAWS], values[DRAWS];

static void get(const iidglm_result *result, int32_t field, double *out, size_t length) {
    check(iidglm_result_get(result, field, LAYOUT, out, length));
}

/* Independent normal priors with mean 0 and standard deviation 10. */
static iidglm_prior *normal_prior(double dispersion) {
    iidglm_prior *prior;
    double mean[COLUMNS] = {0}, covariance[SQUARE] = {0};
    for (int j = 0; j < COLUMNS; j++) covariance[j * COLUMNS + j] = 100;
    check(iidglm_prior_normal(COLUMNS, mean, covariance, dispersion, &prior));
    return prior;
}

/* Any mode and Hessian give exact draws. Those of the likelihood alone are near enough here. */
static iidglm_standard_model *standardise(const iidglm_model *model, double dispersion) {
    iidglm_result *fit;
    iidglm_standard_model *standard;
    iidglm_prior *prior = normal_prior(dispersion);
    double mode[COLUMNS], hessian[SQUARE];
    check(iidglm_maximum_likelihood(model, NULL, &fit));
    get(fit, IIDGLM_FIELD_COEFFICIENTS, mode, COLUMNS);
    get(fit, IIDGLM_FIELD_INFORMATION, hessian, SQUARE);
    check(iidglm_standard_model_new(model, prior, mode, hessian, NULL, &standard));
    iidglm_result_free(fit);
    iidglm_prior_free(prior);
    return standard;
}

/* Fills thetas and dispersions, and returns the log evidence. */
static double draw(const iidglm_envelope *envelope) {
    iidglm_sampler *sampler;
    double evidence, error;
    check(iidglm_sampler_new(envelope, /* seed */ 1, /* stream */ 0, &sampler));
    check(iidglm_sampler_draw(sampler, DRAWS, LAYOUT, thetas, DRAWS * COLUMNS, dispersions, NULL));
    check(iidglm_sampler_log_evidence(sampler, &evidence, &error));
    iidglm_sampler_free(sampler);
    return evidence;
}

static void print_moments(const char *name, const double *draws) {
    iidglm_result *summary;
    double mean, sd, half = 0.5;
    check(iidglm_draws_summary(DRAWS, 1, draws, LAYOUT, &half, 1, NULL, &summary));
    get(summary, IIDGLM_FIELD_MEAN, &mean, 1);
    get(summary, IIDGLM_FIELD_SD, &sd, 1);
    printf("%-12s %9.4f %9.4f\n", name, mean, sd);
    iidglm_result_free(summary);
}

static void logistic_regression(void) {
    iidglm_model *model;
    check(iidglm_model_new(IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_LOGIT, ROWS, COLUMNS, pima_x, LAYOUT,
                           pima_diabetic, NULL, NULL, &model));

    /* 1. The standard form. */
    iidglm_result *parts;
    iidglm_standard_model *standard = standardise(model, 1);
    double centre[COLUMNS], data_precision[COLUMNS], transform[SQUARE];
    check(iidglm_standard_model_parts(standard, &parts));
    get(parts, IIDGLM_FIELD_CENTRE, centre, COLUMNS);
    get(parts, IIDGLM_FIELD_DATA_PRECISION, data_precision, COLUMNS);
    get(parts, IIDGLM_FIELD_TRANSFORM, transform, SQUARE);

    /* 2. The size. */
    size_t points[COLUMNS], cells = 1;
    double candidates;
    check(iidglm_grid_plan(COLUMNS, data_precision, NULL, points, NULL, &candidates));
    for (int j = 0; j < COLUMNS; j++) cells *= points[j];
    printf("%zu cells, and about %.2f candidates per draw\n", cells, candidates);

    /* 3. The loss and its gradient, at any number of points. */
    iidglm_result *at_centre;
    double loss;
    check(iidglm_standard_model_loss(standard, 1, centre, LAYOUT, NULL, &at_centre));
    get(at_centre, IIDGLM_FIELD_LOSSES, &loss, 1);
    printf("the loss at the centre is %.3f\n\n", loss);

    /* 4 and 5. The grid, and its draws. A coefficient is its prior mean, 0, plus transform theta.
     */
    iidglm_envelope *envelope;
    check(iidglm_standard_model_envelope(standard, points, NULL, &envelope));
    double evidence = draw(envelope);
    printf("%-12s %9s %9s\n", "", "mean", "sd");
    for (int j = 0; j < COLUMNS; j++) {
        for (int i = 0; i < DRAWS; i++) {
            values[i] = 0;
            for (int k = 0; k < COLUMNS; k++)
                values[i] += transform[j * COLUMNS + k] * thetas[i * COLUMNS + k];
        }
        print_moments(pima_names[j], values);
    }
    printf("log evidence %.3f\n\n", evidence);

    iidglm_envelope_free(envelope);
    iidglm_result_free(at_centre);
    iidglm_result_free(parts);
    iidglm_standard_model_free(standard);
    iidglm_model_free(model);
}

/* The same response as a linear probability model, with a Gamma prior on its precision. */
static void linear_regression(void) {
    const double shape = 2, rate = 0.5;
    iidglm_model *model;
    iidglm_prior *normal = normal_prior(1), *prior;
    check(iidglm_model_new(IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY, ROWS, COLUMNS, pima_x,
                           LAYOUT, pima_diabetic, NULL, NULL, &model));
    check(iidglm_prior_with_gamma_precision(normal, shape, rate, 0, INFINITY, &prior));

    /* 6. Centring: the dispersion at which to standardise. */
    iidglm_result *centring;
    double dispersion, squares;
    check(iidglm_dispersion_centre(model, prior, NULL, &centring));
    get(centring, IIDGLM_FIELD_DISPERSION, &dispersion, 1);
    get(centring, IIDGLM_FIELD_EXPECTED_SQUARES, &squares, 1);
    iidglm_standard_model *standard = standardise(model, dispersion);

    /* 7. The joint grid, which needs bounds on the dispersion. These cut off almost nothing. */
    iidglm_options *options;
    iidglm_envelope *envelope;
    check(iidglm_options_new(&options));
    check(iidglm_options_set_dispersion_percentile(options, 0.999999));
    check(iidglm_standard_model_joint_envelope(standard, shape, rate, 0, INFINITY, squares, options,
                                               &envelope));
    draw(envelope);
    print_moments("dispersion", dispersions);

    iidglm_envelope_free(envelope);
    iidglm_options_free(options);
    iidglm_standard_model_free(standard);
    iidglm_result_free(centring);
    iidglm_prior_free(prior);
    iidglm_prior_free(normal);
    iidglm_model_free(model);
}

int main(void) {
    logistic_regression();
    linear_regression();
    return 0;
}
