/* Correlated terms, smooths, known covariances, dispersions by level, and what the library does for
 * a host: names, whole priors, cautions and new rows. Valgrind judges the memory. */

#include "support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS = 8, LEVELS = 4, DRAWS = 400, ACROSS = IIDGLM_LAYOUT_ROW_MAJOR };
enum { LINEAR = IIDGLM_QUANTITY_LINEAR_PREDICTOR, FIXED = IIDGLM_SCALE_FIXED };

/* Four pairs, each of a first and a second row. */
static const double Y[ROWS] = {1.9, 1.2, -2.1, -0.8, 0.4, 1.1, -1.5, -2.2};
static const double ONES[ROWS] = {1, 1, 1, 1, 1, 1, 1, 1}, ZEROS[ROWS] = {0};
static const double WHICH[ROWS * 2] = {1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1};
static const uint32_t PAIR[ROWS] = {0, 0, 1, 1, 2, 2, 3, 3}, PLACE[ROWS] = {0, 1, 0, 1, 0, 1, 0, 1};

static iidglm_model *gaussian(const double *x) {
    iidglm_model *model;
    OK(iidglm_model_new(IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY, ROWS, 1, x, ACROSS, Y, NULL,
                        NULL, &model));
    return model;
}

/* A standard normal coefficient, and a dispersion of 1 unless `given` says otherwise. */
static void complete(handles *made, const double *given, size_t count) {
    OK(iidglm_prior_normal(1, ZEROS, ONES, 1, &made->prior));
    BECOMES(prior, made->prior,
            iidglm_prior_complete(made->model, made->prior, given, count, 0, NULL, &next));
}

/* Of independent normal pairs, with these variances and this covariance. */
static double log_pairs(double first, double second, double between) {
    double total = 0, determinant = first * second - between * between;
    for (const double *y = Y; y < Y + ROWS; y += 2) {
        double form = second * y[0] * y[0] - 2 * between * y[0] * y[1] + first * y[1] * y[1];
        total -= log(2 * M_PI) + log(determinant) / 2 + form / (2 * determinant);
    }
    return total;
}

static double log_correlation(double rho) { return log_pairs(5, 5, 4 * rho) - log(1.98); }

static double log_cut_exponential(double sd) { return -sd - log(exp(-0.1) - exp(-10)); }

static double log_kinship(double sd) {
    return log_pairs(1 + sd * sd, 1 + sd * sd, sd * sd / 2) + log_cut_exponential(sd);
}

static double log_second_dispersion(double sd) {
    return log_pairs(4, sd * sd, 0) + log_cut_exponential(sd);
}

static bool has_text(const iidglm_result *result, int32_t field, size_t index, const char *wanted) {
    const char *text;
    OK(iidglm_result_text(result, field, index, &text));
    return strcmp(text, wanted) == 0;
}

static void correlated(void) {
    enum { WIDTH = 1 + 2 * LEVELS };
    handles made = {.model = gaussian(ZEROS)};
    BECOMES(model, made.model,
            iidglm_model_with_term(made.model, IIDGLM_TERM_CORRELATED, LEVELS, PAIR, ROWS, 2, WHICH,
                                   ACROSS, &next));
    complete(&made, (double[]){1, FIXED, 2, 0, 0, INFINITY, 2, FIXED, 2, 0, 0, INFINITY}, 2);
    iidglm_prior *unmade = NULL;
    FAILS(iidglm_prior_complete(made.model, NULL, (double[6]){9, FIXED, 1}, 1, 0, NULL, &unmade),
          INVALID_ARGUMENT, "is 9");

    /* The stored prior is the one that is drawn under. */
    iidglm_result *result;
    size_t length, columns;
    OK(iidglm_prior_parts(made.prior, &result));
    OK(iidglm_result_shape(result, IIDGLM_FIELD_STORED, &length, &columns));
    double *stored = doubles(length *= columns);
    OK(iidglm_result_get(result, IIDGLM_FIELD_STORED, ACROSS, stored, length));
    BECOMES(prior, made.prior, iidglm_prior_restore(stored, length, &next));
    for (size_t cut = 0; cut < length; cut++) CHECK(iidglm_prior_restore(stored, cut, &unmade));
    free(stored), iidglm_result_free(result);

    iidglm_labels *labels;
    OK(iidglm_labels_new(&labels));
    OK(iidglm_labels_set(labels, IIDGLM_LABEL_GROUP, 0, 0, "pair"));
    OK(iidglm_labels_set(labels, IIDGLM_LABEL_EFFECT, 0, 0, "a"));
    OK(iidglm_labels_set(labels, IIDGLM_LABEL_EFFECT, 0, 1, "b"));
    OK(iidglm_model_parameters(made.model, made.prior, labels, &result));
    iidglm_labels_free(labels);
    CHECK(has_text(result, IIDGLM_FIELD_NAME, 2, "sd(b|pair)"));
    CHECK(has_text(result, IIDGLM_FIELD_NAME, 3, "cor(a,b|pair)"));
    const char *text;
    FAILS(iidglm_result_text(result, IIDGLM_FIELD_NAME, 5, &text), INVALID_ARGUMENT, "index");
    iidglm_result_free(result);

    sample drawn = draw_sample(&made, DRAWS, 4);
    CHECK(drawn.width == WIDTH &&
          follows(&drawn, drawn.parameters + 2, 4, log_correlation, -0.99, 0.99));

    /* Drawn apart, the same effects can be lent to a fit that has none. */
    static double coefficient[DRAWS], parameters[DRAWS * 4], effects[DRAWS * 2 * LEVELS];
    BECOMES(sampler, made.sampler, iidglm_sampler_new(made.envelope, SEED, 0, &next));
    OK(iidglm_sampler_draw_apart(made.sampler, DRAWS, ACROSS, coefficient, DRAWS, parameters,
                                 DRAWS * 4, (double *[]){effects}, 1, NULL, 0, NULL));
    iidglm_fit *fit;
    OK(iidglm_fit_from_draws(made.model, DRAWS, coefficient, DRAWS, parameters, DRAWS * 4, ACROSS,
                             &fit));
    handles_free(&made);
    static double eta[DRAWS * ROWS];
    CHECK(iidglm_fit_values(fit, LINEAR, NULL, ACROSS, eta, COUNT(eta)));
    BECOMES(fit, fit, iidglm_fit_with_effects(fit, 0, effects, COUNT(effects), ACROSS, &next));
    OK(iidglm_fit_values(fit, LINEAR, NULL, ACROSS, eta, COUNT(eta)));
    for (int i = 0; i < DRAWS; i++)
        CHECK(same(eta + i * ROWS, drawn.coefficients + i * WIDTH + 1, ROWS));

    /* A fitted pair's second row, and both rows of an unseen one. */
    const char *fitted[] = {"p", "q", "r", "s"}, *new[] = {"q", "far", "far"};
    uint32_t level[3];
    CHECK(
        iidglm_number_levels("pair", fitted, 4, new, 3, NULL, IIDGLM_UNSEEN_REFUSE, "ask", level));
    CHECK(strstr(iidglm_last_error(), "far"));
    OK(iidglm_number_levels("pair", fitted, 4, new, 3, NULL, IIDGLM_UNSEEN_DRAW, "ask", level));
    BECOMES(fit, fit, iidglm_fit_for_rows(fit, 3, 1, ZEROS, ACROSS, NULL, NULL, &next));
    BECOMES(fit, fit,
            iidglm_fit_with_term_rows(fit, 0, level, 3, 2, WHICH + 2, ACROSS, SEED, 0, &next));
    OK(iidglm_fit_values(fit, LINEAR, NULL, ACROSS, eta, DRAWS * 3));
    for (int i = 0; i < DRAWS; i++) {
        CHECK(eta[3 * i] == effects[i * ROWS + 3]);
        coefficient[i] = eta[3 * i + 1] * eta[3 * i + 2] - 4 * parameters[4 * i + 2];
    }
    CHECK(has_mean(coefficient, DRAWS, 1, 0));
    iidglm_fit_free(fit), sample_free(&drawn);
    CHECK(!unmade);
}

static void known_covariance(void) {
    double kinship[ROWS][ROWS];
    uint32_t own[ROWS];
    for (uint32_t i = 0; i < ROWS; i++) {
        own[i] = i;
        for (uint32_t j = 0; j < ROWS; j++) kinship[i][j] = i == j ? 1 : (PAIR[i] == PAIR[j]) / 2.0;
    }
    handles made = {.model = gaussian(ZEROS)};
    BECOMES(model, made.model, iidglm_model_with_groups(made.model, ROWS, own, NULL, ROWS, &next));
    iidglm_model *unmade;
    CHECK(
        iidglm_model_with_known_covariance(made.model, 0, ROWS, (double[ROWS * ROWS]){0}, &unmade));
    BECOMES(model, made.model,
            iidglm_model_with_known_covariance(made.model, 0, ROWS, (double *)kinship, &next));
    complete(&made, (double[]){1, IIDGLM_SCALE_EXPONENTIAL, 1, 0, 0.1, 10}, 1);
    sample drawn = draw_sample(&made, DRAWS, 2);
    CHECK(follows(&drawn, drawn.parameters, 2, log_kinship, 0.1, 10));
    handles_free(&made), sample_free(&drawn);
}

static void dispersions_by_level(void) {
    handles made = {.model = gaussian(ZEROS)};
    BECOMES(model, made.model,
            iidglm_model_with_dispersion_levels(made.model, 2, PLACE, ROWS, &next));
    complete(&made,
             (double[]){1, FIXED, 2, 0, 0, INFINITY, 2, IIDGLM_SCALE_EXPONENTIAL, 1, 0, 0.1, 10},
             2);
    sample drawn = draw_sample(&made, DRAWS, 2);
    for (int i = 0; i < DRAWS; i++) drawn.parameters[2 * i + 1] = sqrt(drawn.parameters[2 * i + 1]);
    CHECK(follows(&drawn, drawn.parameters + 1, 2, log_second_dispersion, 0.1, 10));

    double y[DRAWS];
    BECOMES(fit, drawn.fit, iidglm_fit_for_rows(drawn.fit, 1, 1, ZEROS, ACROSS, NULL, NULL, &next));
    CHECK(iidglm_fit_simulate(drawn.fit, SEED, 0, NULL, ACROSS, y, DRAWS));
    BECOMES(fit, drawn.fit, iidglm_fit_with_dispersion_levels(drawn.fit, PLACE, 1, &next));
    OK(iidglm_fit_simulate(drawn.fit, SEED, 0, NULL, ACROSS, y, DRAWS));
    for (int i = 0; i < DRAWS; i++) y[i] *= y[i];
    CHECK(has_mean(y, DRAWS, 1, 4));
    handles_free(&made), sample_free(&drawn);
}

/* A parabola is recovered by a spline's line and its shared term. */
static void smooth(void) {
    enum { POINTS = 30, KNOTS = 6, SIDE = KNOTS - 1, WIGGLES = KNOTS - 2, FEW = 50 };
    double x[POINTS], y[POINTS], knots[KNOTS], basis[POINTS * KNOTS], penalty[KNOTS * KNOTS];
    for (int i = 0; i < POINTS; i++) x[i] = i, y[i] = pow(i / 10.0 - 1, 2) + sin(i * i) / 20;
    iidglm_result *result;
    OK(iidglm_spline_knots(x, POINTS, KNOTS, knots));
    OK(iidglm_spline_basis(knots, KNOTS, x, POINTS, &result));
    OK(iidglm_result_get(result, IIDGLM_FIELD_BASIS, ACROSS, basis, COUNT(basis)));
    OK(iidglm_result_get(result, IIDGLM_FIELD_PENALTY, ACROSS, penalty, COUNT(penalty)));
    BECOMES(result, result, iidglm_smooth(POINTS, KNOTS, basis, ACROSS, penalty, 1, 1, &next));
    double map[KNOTS * SIDE], term[SIDE], design[POINTS * 2], values[POINTS * WIGGLES];
    OK(iidglm_result_get(result, IIDGLM_FIELD_MAP, ACROSS, map, COUNT(map)));
    OK(iidglm_result_get(result, IIDGLM_FIELD_TERM, ACROSS, term, SIDE));
    iidglm_result_free(result);
    for (int i = 0, filled = 0; i < POINTS; i++) {
        design[2 * i] = 1;
        for (int j = 0; j < SIDE; j++) {
            double *out = term[j] < 0 ? design + 2 * i + 1 : values + filled++;
            *out = 0;
            for (int k = 0; k < KNOTS; k++) *out += basis[i * KNOTS + k] * map[k * SIDE + j];
        }
    }
    handles made = {0};
    OK(iidglm_model_new(IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY, POINTS, 2, design, ACROSS, y,
                        NULL, NULL, &made.model));
    BECOMES(model, made.model,
            iidglm_model_with_term(made.model, IIDGLM_TERM_SHARED, 1, (uint32_t[POINTS]){0}, POINTS,
                                   WIGGLES, values, ACROSS, &next));
    OK(iidglm_prior_complete(made.model, NULL, NULL, 0, 0, NULL, &made.prior));
    sample drawn = draw_sample(&made, FEW, 2);
    OK(iidglm_fit_summary(drawn.fit, LINEAR, NULL, 0, NULL, &result));
    OK(iidglm_result_get(result, IIDGLM_FIELD_MEAN, ACROSS, y, POINTS));
    for (int i = 0; i < POINTS; i++) CHECK(fabs(y[i] - pow(i / 10.0 - 1, 2)) < 0.1);
    iidglm_result_free(result), handles_free(&made), sample_free(&drawn);
}

/* An effect for each Gaussian row cannot be told from the noise, and the criteria integrate it. */
static void one_row_for_each_level(void) {
    enum { FEW = 50 };
    handles made = {.model = gaussian(ONES)};
    BECOMES(model, made.model,
            iidglm_model_with_groups(made.model, ROWS, (uint32_t[]){0, 1, 2, 3, 4, 5, 6, 7}, NULL,
                                     ROWS, &next));
    OK(iidglm_prior_default(made.model, NULL, &made.prior));
    sample drawn = draw_sample(&made, FEW, 2);
    iidglm_result *cautions;
    OK(iidglm_fit_cautions(drawn.fit, made.prior, NULL, NULL, &cautions));
    handles_free(&made);
    CHECK(has_text(cautions, IIDGLM_FIELD_KIND, 0, "unidentified"));
    double values[FEW * ROWS];
    OK(iidglm_fit_values(drawn.fit, IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD, NULL, ACROSS, values,
                         COUNT(values)));
    for (int i = 0; i < FEW; i++) {
        double variance = pow(drawn.parameters[2 * i], 2) + drawn.parameters[2 * i + 1];
        double square = pow(Y[0] - drawn.coefficients[i * drawn.width], 2);
        CHECK(fabs(2 * values[i * ROWS] + log(2 * M_PI * variance) + square / variance) < 1e-9);
    }
    iidglm_result_free(cautions), sample_free(&drawn);
}

int main(void) {
    one_row_for_each_level();
    smooth();
    known_covariance();
    correlated();
    dispersions_by_level();
    return 0;
}
