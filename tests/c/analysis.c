/* The analysis functions put the right numbers in the right places, and name bad arguments. The
 * model is a straight line through four points, so every value can be worked by hand. */

#include "support.h"

#include <math.h>

enum { ROW = IIDGLM_LAYOUT_ROW_MAJOR, COLUMN = IIDGLM_LAYOUT_COLUMN_MAJOR };

static const double x[] = {1, 0, 1, 1, 1, 2, 1, 3}, y[] = {2, 2, 4, 8}, estimate[] = {1, 2};
/* Three draws of two coefficients, column after column. */
static const double draws[] = {1, 0, 2, 2, 1, 6}, dispersion[] = {1, 2, 4};

#define VALUES(...) (const double[]){__VA_ARGS__}, COUNT(((double[]){__VA_ARGS__}))

static bool near(const double *values, const double *truth, size_t length) {
    for (size_t i = 0; i < length; i++)
        if (!(fabs(values[i] - truth[i]) < 1e-8)) return false;
    return true;
}

/* Whether a field has this many entries, and these, row after row. */
static bool holds(const iidglm_result *result, int32_t field, const double *truth, size_t length) {
    size_t rows, columns;
    double values[16];
    OK(iidglm_result_shape(result, field, &rows, &columns));
    OK(iidglm_result_get(result, field, ROW, values, COUNT(values)));
    return rows * columns == length && near(values, truth, length);
}

static void calibrates(const iidglm_model *model) {
    iidglm_zellner *zellner;
    iidglm_result *result;
    iidglm_prior *prior;
    double values[2];
    OK(iidglm_maximum_likelihood(model, NULL, &result));
    CHECK(holds(result, IIDGLM_FIELD_COEFFICIENTS, estimate, 2));
    CHECK(holds(result, IIDGLM_FIELD_COVARIANCE, VALUES(1.4, -0.6, -0.6, 0.4)));
    FAILS(iidglm_result_get(result, IIDGLM_FIELD_DIC, ROW, values, 2), INVALID_ARGUMENT, "field");
    FAILS(iidglm_result_get(result, IIDGLM_FIELD_SD, ROW, values, 1), BUFFER_TOO_SMALL, "hold 2");
    FAILS(iidglm_prior_calibrated(result, IIDGLM_CALIBRATED_NORMAL, &prior), INVALID_ARGUMENT,
          "calibrate");
    iidglm_result_free(result);

    OK(iidglm_zellner_new(&zellner));
    FAILS(iidglm_zellner_set(zellner, 0, VALUES(1)), INVALID_ARGUMENT, "setting is 0");
    FAILS(iidglm_zellner_set(zellner, IIDGLM_ZELLNER_DISPERSION, VALUES(1, 2)), INVALID_ARGUMENT,
          "takes 1");
    OK(iidglm_zellner_set(zellner, IIDGLM_ZELLNER_WEIGHT, VALUES(0.5)));
    OK(iidglm_zellner_set_sources(zellner, IIDGLM_SOURCE_NULL_MODEL, IIDGLM_SOURCE_NULL_MODEL));
    OK(iidglm_calibrate_zellner(model, zellner, NULL, &result));
    iidglm_zellner_free(zellner);
    CHECK(holds(result, IIDGLM_FIELD_MEAN, VALUES(4, 0)));
    CHECK(holds(result, IIDGLM_FIELD_UNIT_COVARIANCE, VALUES(0.7, -0.3, -0.3, 0.2)));
    CHECK(holds(result, IIDGLM_FIELD_DISPERSION, VALUES(7)));
    CHECK(holds(result, IIDGLM_FIELD_RATE, VALUES(17.5)));
    CHECK(holds(result, IIDGLM_FIELD_FIXED_RATE, VALUES(11.25)));
    OK(iidglm_prior_calibrated(result, IIDGLM_CALIBRATED_NORMAL_GAMMA, &prior));
    iidglm_result_free(result);

    OK(iidglm_influence(model, prior, VALUES(2.5, 1), 3, NULL, &result));
    CHECK(holds(result, IIDGLM_FIELD_HAT, VALUES(0.35, 0.15, 0.15, 0.35)));
    CHECK(holds(result, IIDGLM_FIELD_PRIOR_WEIGHT, VALUES(0.5, 0.5)));
    iidglm_result_free(result);
    OK(iidglm_analysis_of_deviance(model, prior, (size_t[]){0, 1}, 2, 50, 1, 0, NULL, &result));
    OK(iidglm_result_get(result, IIDGLM_FIELD_DEVIANCE_DROP, ROW, values, 2));
    CHECK(isnan(values[0]) && isfinite(values[1]));
    iidglm_result_free(result);
    iidglm_prior_free(prior);
}

static void summarises(void) {
    iidglm_result *result;
    double covariance[4];
    OK(iidglm_draws_summary(3, 2, draws, COLUMN, VALUES(0, 0.75), NULL, &result));
    CHECK(holds(result, IIDGLM_FIELD_QUANTILES, VALUES(0, 1.5, 1, 4)));
    iidglm_result_free(result);
    OK(iidglm_draws_covariance(3, 2, draws, COLUMN, NULL, covariance, 4));
    CHECK(near(covariance, VALUES(1, 2.5, 2.5, 7)));
    OK(iidglm_draws_directional_tail(3, 2, draws, COLUMN, (double[]){1, 0}, NULL, &result));
    CHECK(holds(result, IIDGLM_FIELD_DISTANCE, VALUES(sqrt(12))));
    iidglm_result_free(result);
}

static void predicts(const iidglm_fit *fit) {
    iidglm_fit *fresh;
    iidglm_result *result;
    double means[6], simulated[6], other[6];
    OK(iidglm_fit_dic(fit, NULL, &result));
    CHECK(holds(result, IIDGLM_FIELD_DEVIANCE, VALUES(4, 34, 280)));
    iidglm_result_free(result);

    FAILS(iidglm_fit_for_rows(fit, 2, 3, x, ROW, NULL, NULL, &fresh), INVALID_DATA, "3 columns");
    OK(iidglm_fit_for_rows(fit, 2, 2, x, ROW, NULL, (double[]){10, 20}, &fresh));
    OK(iidglm_fit_values(fresh, IIDGLM_QUANTITY_MEAN, NULL, ROW, means, 6));
    CHECK(near(means, VALUES(11, 23, 10, 21, 12, 28)));
    OK(iidglm_fit_values(fresh, IIDGLM_QUANTITY_MEAN, NULL, COLUMN, means, 6));
    CHECK(near(means, VALUES(11, 10, 12, 23, 21, 28)));
    FAILS(iidglm_fit_values(fresh, IIDGLM_QUANTITY_MEAN, NULL, ROW, other, 5), BUFFER_TOO_SMALL,
          "6");
    FAILS(iidglm_fit_waic(fresh, NULL, &result), UNSUPPORTED, "no response");

    OK(iidglm_fit_simulate(fresh, SEED, 2, NULL, COLUMN, simulated, 6));
    OK(iidglm_fit_simulate_around(fit, 3, 2, means, NULL, SEED, 2, NULL, COLUMN, other, 6));
    CHECK(same(simulated, other, 6));
    OK(iidglm_fit_residuals_of(fresh, IIDGLM_QUANTITY_RESPONSE_RESIDUAL, simulated, 6, NULL, COLUMN,
                               other, 6));
    for (size_t i = 0; i < 6; i++) CHECK(other[i] == simulated[i] - means[i]);
    iidglm_fit_free(fresh);
}

int main(void) {
    iidglm_model *model;
    iidglm_fit *fit;
    OK(iidglm_model_new(IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY, 4, 2, x, ROW, y, NULL, NULL,
                        &model));
    calibrates(model);
    summarises();
    OK(iidglm_fit_new(model, 3, 2, draws, COLUMN, dispersion, 3, &fit));
    iidglm_model_free(model);
    predicts(fit);
    iidglm_fit_free(fit);
    return 0;
}
