/* Exact, independent draws for a Poisson model with a random intercept for each patient:
 *
 *     seizures[i, t] ~ Poisson(exp(centre + trend * (t - 1.5) + effect[i]))
 *     effect[i] ~ N(0, spread^2)
 *     centre ~ N(0, 100)      trend ~ N(0, 1)      spread ~ Exponential(1)
 *
 * iidglm_prior_default would scale all three priors from the data instead. */

#include "check.h"
#include "epilepsy.h"

#include <iidglm.h>

enum { ROWS = PATIENTS * VISITS, COLUMNS = 2, COEFFICIENTS = COLUMNS + PATIENTS };
enum { DRAWS = 10000, SEED = 1, LAYOUT = IIDGLM_LAYOUT_ROW_MAJOR };

/* Prints the first rows of a summary, and frees it. */
static void print_rows(iidglm_result *summary, const char *const *names, size_t rows) {
    double mean[COEFFICIENTS], sd[COEFFICIENTS];
    check(iidglm_result_get(summary, IIDGLM_FIELD_MEAN, LAYOUT, mean, COEFFICIENTS));
    check(iidglm_result_get(summary, IIDGLM_FIELD_SD, LAYOUT, sd, COEFFICIENTS));
    for (size_t i = 0; i < rows; i++) printf("%-14s %8.4f %8.4f\n", names[i], mean[i], sd[i]);
    iidglm_result_free(summary);
}

int main(void) {
    /* The design has only the two columns. The patients are a term beside it. */
    double x[ROWS][COLUMNS];
    uint32_t patient[ROWS];
    for (uint32_t row = 0; row < ROWS; row++) {
        x[row][0] = 1, x[row][1] = row % VISITS - 1.5;
        patient[row] = row / VISITS;
    }
    iidglm_model *pooled, *model;
    check(iidglm_model_new(IIDGLM_FAMILY_POISSON, IIDGLM_LINK_LOG, ROWS, COLUMNS, (double *)x,
                           LAYOUT, seizures, NULL, NULL, &pooled));
    check(iidglm_model_with_groups(pooled, PATIENTS, patient, NULL, ROWS, &model));

    iidglm_prior *normal, *prior;
    iidglm_scale_prior *scale;
    check(iidglm_prior_normal(COLUMNS, (double[]){0, 0}, (double[]){100, 0, 0, 1}, 1, &normal));
    check(iidglm_scale_prior_new(IIDGLM_SCALE_EXPONENTIAL, 1, 0, 0.001, 100, &scale));
    check(iidglm_prior_with_group_scale(normal, scale, &prior));

    /* A draw holds the columns' coefficients, and then the patients' effects. */
    static double draws[DRAWS * COEFFICIENTS], spread[DRAWS];
    iidglm_envelope *envelope;
    iidglm_sampler *sampler;
    check(iidglm_envelope_new(model, prior, NULL, &envelope));
    check(iidglm_sampler_new(envelope, SEED, 0, &sampler));
    check(iidglm_sampler_draw_with_scales(sampler, DRAWS, LAYOUT, draws, DRAWS * COEFFICIENTS, NULL,
                                          spread, DRAWS, NULL));

    iidglm_result *summary;
    printf("%-14s %8s %8s\n", "", "mean", "sd");
    check(iidglm_draws_summary(DRAWS, COEFFICIENTS, draws, LAYOUT, NULL, 0, NULL, &summary));
    print_rows(summary, (const char *[]){"centre", "trend", "first effect"}, 3);
    check(iidglm_draws_summary(DRAWS, 1, spread, LAYOUT, NULL, 0, NULL, &summary));
    print_rows(summary, (const char *[]){"spread"}, 1);

    /* The log rate in mid-trial of the first patient, and of a new one from the population. A
     * level past the last is a group that the fit has not seen. */
    const double middle[] = {1, 0, 1, 0}, one = 1;
    const uint32_t who[] = {0, PATIENTS};
    iidglm_fit *unscaled, *fit, *rows, *forecast;
    check(iidglm_fit_new(model, DRAWS, COEFFICIENTS, draws, LAYOUT, &one, 1, &unscaled));
    check(iidglm_fit_with_scales(unscaled, DRAWS, 1, spread, LAYOUT, &fit));
    check(iidglm_fit_for_rows(fit, 2, COLUMNS, middle, LAYOUT, NULL, NULL, &rows));
    check(iidglm_fit_with_levels(rows, 0, who, NULL, 2, SEED, 0, &forecast));
    check(iidglm_fit_summary(forecast, IIDGLM_QUANTITY_LINEAR_PREDICTOR, NULL, 0, NULL, &summary));
    print_rows(summary, (const char *[]){"first patient", "new patient"}, 2);

    double evidence;
    check(iidglm_sampler_log_evidence(sampler, &evidence, NULL));
    printf("log evidence %.3f\n", evidence);

    iidglm_fit_free(forecast), iidglm_fit_free(rows), iidglm_fit_free(fit);
    iidglm_fit_free(unscaled), iidglm_sampler_free(sampler), iidglm_envelope_free(envelope);
    iidglm_prior_free(prior), iidglm_scale_prior_free(scale), iidglm_prior_free(normal);
    iidglm_model_free(model), iidglm_model_free(pooled);
    return 0;
}
