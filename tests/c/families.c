/* Ordinal, survival and categorical models, walls and kinks, against their definitions. Valgrind
 * judges the memory. */

#include "support.h"

#include <math.h>

enum { ROWS = 6, DRAWS = 400, ACROSS = IIDGLM_LAYOUT_ROW_MAJOR };

static const double X[ROWS] = {-1, -0.4, 0.1, 0.5, 0.9, 1.6}, ONES[ROWS] = {1, 1, 1, 1, 1, 1};
static const double TIMES[ROWS] = {5, 2.5, 4, 0.7, 1.2, 0.4}, COUNTS[ROWS] = {1, 0, 2, 4, 0, 3};
static const double GRADES[ROWS] = {0, 1, 0, 2, 1, 2}, CASES[ROWS] = {0, 1, 0, 0, 0, 1}, ZERO = 0;
static const int32_t CENSORING[ROWS] = {IIDGLM_CENSORING_RIGHT, 0, 0, 0, IIDGLM_CENSORING_RIGHT, 0};
static const uint32_t SETS[ROWS] = {7, 7, 7, 3, 3, 3};

/* A model of one column under the family's first link, and a standard normal prior. */
static handles start(int32_t family, const double *x, const double *y) {
    handles made = {0};
    int32_t link;
    OK(iidglm_family_link(family, 0, &link));
    OK(iidglm_model_new(family, link, ROWS, 1, x, ACROSS, y, NULL, NULL, &made.model));
    OK(iidglm_prior_normal(1, &ZERO, ONES, 1, &made.prior));
    return made;
}

static void censor(handles *made) {
    BECOMES(model, made->model, iidglm_model_with_censoring(made->model, CENSORING, ROWS, &next));
}

static void check_one(handles *made, double (*log_density)(double), double lower, double upper) {
    sample drawn = draw_sample(made, DRAWS, 1);
    CHECK(follows(&drawn, drawn.coefficients, 1, log_density, lower, upper));
    handles_free(made), sample_free(&drawn);
}

static double logistic(double t) { return 1 / (1 + exp(-t)); }

static double log_standard(double b) { return -(b * b + log(2 * M_PI)) / 2; }

static double log_poisson(double mean) { return 10 * log(mean) - ROWS * mean - log(2 * 24 * 6); }

static double log_exponential(double b) {
    double total = log_standard(b);
    for (int i = 0; i < ROWS; i++) total -= !CENSORING[i] * b * X[i] + TIMES[i] * exp(-b * X[i]);
    return total;
}

static double log_cox(double b) {
    double total = log_standard(b);
    for (int i = 0; i < ROWS; i++) {
        double at_risk = 0;
        for (int j = 0; j < ROWS; j++) at_risk += (TIMES[j] >= TIMES[i]) * exp(b * X[j]);
        if (!CENSORING[i]) total += b * X[i] - log(at_risk);
    }
    return total;
}

static double log_matched(double b) {
    double sums[2] = {0};
    for (int i = 0; i < ROWS; i++) sums[i / 3] += exp(b * X[i]);
    return log_standard(b) + b * (X[1] + X[5]) - log(sums[0] * sums[1]);
}

static double log_identity(double b) { return log_standard(b) + log_poisson(b); }

static double log_laplace(double b) { return -2 * fabs(b - 0.5) + log_poisson(exp(b)); }

static double log_negative(double b) { return log(2) + log_standard(b) + log_poisson(exp(b)); }

static void one_coefficient(void) {
    handles made = start(IIDGLM_FAMILY_EXPONENTIAL, X, TIMES);
    censor(&made);
    check_one(&made, log_exponential, -8, 8);

    made = start(IIDGLM_FAMILY_COX, X, TIMES);
    censor(&made);
    check_one(&made, log_cox, -8, 8);

    made = start(IIDGLM_FAMILY_CONDITIONAL_LOGIT, X, CASES);
    BECOMES(model, made.model, iidglm_model_with_strata(made.model, SETS, ROWS, &next));
    check_one(&made, log_matched, -8, 8);

    made = start(IIDGLM_FAMILY_POISSON, ONES, COUNTS);
    BECOMES(model, made.model,
            iidglm_model_new(IIDGLM_FAMILY_POISSON, IIDGLM_LINK_IDENTITY, ROWS, 1, ONES, ACROSS,
                             COUNTS, NULL, NULL, &next));
    check_one(&made, log_identity, 0, 8);

    made = start(IIDGLM_FAMILY_POISSON, ONES, COUNTS);
    BECOMES(prior, made.prior, iidglm_prior_with_laplace(made.prior, 0, 0.5, 0.5, &next));
    check_one(&made, log_laplace, -7.5, 8.5);

    made = start(IIDGLM_FAMILY_POISSON, ONES, COUNTS);
    BECOMES(prior, made.prior, iidglm_prior_with_bounds(made.prior, 0, -INFINITY, 0, &next));
    check_one(&made, log_negative, -8, 0);
}

/* The parameters are the dispersion of 1, and then the thresholds. */
static void ordinal(void) {
    handles made = start(IIDGLM_FAMILY_CUMULATIVE, X, GRADES);
    sample drawn = draw_sample(&made, DRAWS, 3);
    handles_free(&made);
    static double chances[DRAWS * 3 * ROWS];
    FAILS(iidglm_fit_probabilities(drawn.fit, NULL, ACROSS, chances, DRAWS * ROWS),
          BUFFER_TOO_SMALL, "values_length");
    OK(iidglm_fit_probabilities(drawn.fit, NULL, ACROSS, chances, COUNT(chances)));
    for (int i = 0; i < DRAWS; i++) {
        double eta = X[4] * drawn.coefficients[i], *cuts = drawn.parameters + 3 * i + 1;
        double middle = logistic(cuts[1] - eta) - logistic(cuts[0] - eta);
        CHECK(middle > 0 && fabs(chances[(3 * i + 1) * ROWS + 4] - middle) < 1e-12);
    }
    sample_free(&drawn);
}

static void weibull(void) {
    handles made = start(IIDGLM_FAMILY_WEIBULL, X, TIMES);
    censor(&made);
    FAILS(build(&made), INVALID_PRIOR, "scale");
    BECOMES(prior, made.prior, iidglm_prior_per_scale(made.prior, &next));
    sample drawn = draw_sample(&made, DRAWS, 2);
    handles_free(&made);
    double lasting[DRAWS * ROWS], time = 2;
    OK(iidglm_fit_survival(drawn.fit, &time, 1, SEED, NULL, ACROSS, lasting, COUNT(lasting)));
    for (int i = 0; i < DRAWS; i++) {
        double z = (log(time) - X[3] * drawn.coefficients[i]) / drawn.parameters[2 * i + 1];
        CHECK(fabs(lasting[i * ROWS + 3] - exp(-exp(z))) < 1e-12);
    }
    sample_free(&drawn);
}

static void bad_input(void) {
    handles made = start(IIDGLM_FAMILY_POISSON, X, COUNTS);
    iidglm_model *model = NULL;
    iidglm_prior *prior = NULL;
    FAILS(iidglm_model_with_censoring(made.model, CENSORING, ROWS, &model), UNSUPPORTED, "censor");
    FAILS(iidglm_model_with_strata(made.model, SETS, ROWS, &model), UNSUPPORTED, "strata");
    FAILS(iidglm_model_with_zero_part(made.model, 1, 0, &model), UNSUPPORTED, "zero");
    FAILS(iidglm_prior_with_laplace(made.prior, 0, 0, -1, &prior), INVALID_PRIOR, "scale");
    FAILS(iidglm_prior_with_bounds(made.prior, 0, 1, 0, &prior), INVALID_PRIOR, "bound");
    FAILS(iidglm_model_new(IIDGLM_FAMILY_WEIBULL, IIDGLM_LINK_LOG, ROWS, 1, X, ACROSS, COUNTS, NULL,
                           NULL, &model),
          INVALID_DATA, "row 2");
    handles_free(&made);
    CHECK(!model && !prior);
}

int main(void) {
    ordinal();
    weibull();
    one_coefficient();
    bad_input();
    return 0;
}
