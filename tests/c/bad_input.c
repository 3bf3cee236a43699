/* Each kind of bad input gets its status and a message that names it, and no handle is written. */

#include "support.h"

#include <math.h>
#include <string.h>

/* The arguments of iidglm_model_new, for a test to spoil one at a time. */
typedef struct {
    int32_t family, link, layout;
    size_t rows, columns;
    const double *x, *y, *weights, *offset;
} model_arguments;

static const double X[] = {1, -1, 1, 0, 1, 2}, Y[] = {1, 0, 1}, ZEROS[3] = {0},
                    IDENTITY[] = {1, 0, 0, 1};
static const model_arguments GOOD = {
    IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_LOGIT, IIDGLM_LAYOUT_ROW_MAJOR, 3, 2, X, Y, NULL, NULL};

static iidglm_status try_model(model_arguments a) {
    iidglm_model *const untouched = (iidglm_model *)&a, *model = untouched;
    iidglm_status status = iidglm_model_new(a.family, a.link, a.rows, a.columns, a.x, a.layout, a.y,
                                            a.weights, a.offset, &model);
    CHECK((model == untouched) == (status != IIDGLM_OK));
    if (status == IIDGLM_OK) iidglm_model_free(model);
    return status;
}

#define MODEL_FAILS(status, words, ...)                                                            \
    do {                                                                                           \
        model_arguments a = GOOD;                                                                  \
        __VA_ARGS__;                                                                               \
        FAILS(try_model(a), status, words);                                                        \
    } while (0)
#define VALUES(...) ((const double[]){__VA_ARGS__})

static void models(void) {
    OK(try_model(GOOD));
    MODEL_FAILS(NULL_POINTER, "x is NULL", a.x = NULL);
    MODEL_FAILS(NULL_POINTER, "y is NULL", a.y = NULL);
    FAILS(iidglm_model_new(GOOD.family, GOOD.link, 3, 2, X, GOOD.layout, Y, NULL, NULL, NULL),
          NULL_POINTER, "out is NULL");

    MODEL_FAILS(INVALID_ARGUMENT, "rows is 0", a.rows = 0);
    MODEL_FAILS(INVALID_ARGUMENT, "columns is 0", a.columns = 0);
    MODEL_FAILS(INVALID_ARGUMENT, "rows is", a.rows = SIZE_MAX / 2 + 1);
    MODEL_FAILS(INVALID_ARGUMENT, "columns is", a.columns = SIZE_MAX);
    MODEL_FAILS(INVALID_ARGUMENT, "from 1 to 1000000000", a.rows = 1000000001);
    MODEL_FAILS(INVALID_ARGUMENT, "from 1 to 10000", a.columns = 10001);

    MODEL_FAILS(INVALID_ARGUMENT, "family is 0; it must be one of", a.family = 0);
    MODEL_FAILS(INVALID_ARGUMENT, "link is -1; it must be one of", a.link = -1);
    MODEL_FAILS(INVALID_ARGUMENT, "layout is 3; it must be one of", a.layout = 3);
    MODEL_FAILS(UNSUPPORTED, "lacks the logit link", a.family = IIDGLM_FAMILY_POISSON);
    MODEL_FAILS(UNSUPPORTED, "lacks the identity link", a.link = IIDGLM_LINK_IDENTITY);

    const double *spoilt = VALUES(1, -1, 1, NAN, 1, 2);
    MODEL_FAILS(INVALID_DATA, "x is NaN in row 2, column 2", a.x = spoilt);
    MODEL_FAILS(INVALID_DATA, "x is NaN in row 1, column 2", a.x = spoilt,
                a.layout = IIDGLM_LAYOUT_COLUMN_MAJOR);
    MODEL_FAILS(INVALID_DATA, "y is inf in row 3", a.y = VALUES(1, 0, INFINITY));
    MODEL_FAILS(INVALID_DATA, "weights is NaN in row 1", a.weights = VALUES(NAN, 1, 1));
    MODEL_FAILS(INVALID_DATA, "offset is -inf in row 2", a.offset = VALUES(0, -INFINITY, 0));
    MODEL_FAILS(INVALID_DATA, "weights is -2.0 in row 3", a.weights = VALUES(1, 0, -2));

    MODEL_FAILS(INVALID_DATA, "y is 2.0 in row 2", a.y = VALUES(1, 2, 0));
    MODEL_FAILS(INVALID_DATA, "y is -1.0 in row 1", a.family = IIDGLM_FAMILY_POISSON,
                a.link = IIDGLM_LINK_LOG, a.y = VALUES(-1, 2, 0));
    MODEL_FAILS(INVALID_DATA, "y is 0.0 in row 2", a.family = IIDGLM_FAMILY_GAMMA,
                a.link = IIDGLM_LINK_LOG);
}

static void derived_models(const iidglm_model *model) {
    iidglm_model *out = NULL;
    FAILS(iidglm_model_with_response(model, Y, 2, &out), INVALID_DATA, "y has 2 values");
    FAILS(iidglm_model_with_weights(model, NULL, 3, &out), NULL_POINTER, "weights is NULL");
    FAILS(iidglm_model_with_offset(NULL, ZEROS, 3, &out), NULL_POINTER, "model is NULL");
    FAILS(iidglm_model_with_offset(model, ZEROS, SIZE_MAX, &out), INVALID_ARGUMENT, "overflows");
    FAILS(iidglm_model_with_weighting(model, 0, &out), INVALID_ARGUMENT, "weighting is 0");
    CHECK(!out);
}

static void priors(void) {
    iidglm_prior *out = NULL;
    FAILS(iidglm_prior_normal(0, ZEROS, IDENTITY, 1, &out), INVALID_ARGUMENT, "columns is 0");
    FAILS(iidglm_prior_normal(SIZE_MAX, ZEROS, IDENTITY, 1, &out), INVALID_ARGUMENT, "columns is");
    FAILS(iidglm_prior_normal(2, NULL, IDENTITY, 1, &out), NULL_POINTER, "mean is NULL");
    FAILS(iidglm_prior_normal(2, ZEROS, NULL, 1, &out), NULL_POINTER, "covariance is NULL");
    FAILS(iidglm_prior_normal(2, ZEROS, IDENTITY, 1, NULL), NULL_POINTER, "out is NULL");
    FAILS(iidglm_prior_normal(2, VALUES(0, NAN), IDENTITY, 1, &out), INVALID_PRIOR,
          "mean is NaN in entry 2");
    FAILS(iidglm_prior_normal(2, ZEROS, VALUES(1, 0, 0, INFINITY), 1, &out), INVALID_PRIOR,
          "covariance is inf in row 2, column 2");
    FAILS(iidglm_prior_normal(2, ZEROS, VALUES(1, 0.5, 0, 1), 1, &out), INVALID_PRIOR,
          "not symmetric: row 1, column 2");
    FAILS(iidglm_prior_normal(2, ZEROS, VALUES(1, 2, 2, 1), 1, &out), INVALID_PRIOR,
          "not positive definite: column 2");
    FAILS(iidglm_prior_normal(2, ZEROS, VALUES(1, 1, 1, 1), 1, &out), INVALID_PRIOR,
          "not positive definite: column 2");
    FAILS(iidglm_prior_normal(2, ZEROS, IDENTITY, 0, &out), INVALID_PRIOR, "dispersion is 0.0");
    FAILS(iidglm_prior_normal_gamma(2, ZEROS, IDENTITY, -1, 1, &out), INVALID_PRIOR,
          "shape is -1.0");
    FAILS(iidglm_prior_normal_gamma(2, ZEROS, IDENTITY, 1, NAN, &out), INVALID_PRIOR,
          "rate is NaN");
    FAILS(iidglm_prior_independent_normal_gamma(2, ZEROS, IDENTITY, 1, 1, 3, 2, &out),
          INVALID_PRIOR, "dispersion bounds 3.0 and 2.0");
    FAILS(iidglm_prior_gamma(2, ZEROS, 1, 1, 2, 2, &out), INVALID_PRIOR, "dispersion bounds");
    FAILS(iidglm_prior_gamma(2, NULL, 1, 1, 0, 1, &out), NULL_POINTER, "coefficients is NULL");
    CHECK(!out);
}

static void options(iidglm_options *options) {
    FAILS(iidglm_options_new(NULL), NULL_POINTER, "out is NULL");
    FAILS(iidglm_options_set_threads(NULL, 1), NULL_POINTER, "options is NULL");
    FAILS(iidglm_options_set_threads(options, 1025), INVALID_ARGUMENT, "threads is 1025");
    FAILS(iidglm_options_set_method(options, IIDGLM_METHOD_CLOSED_FORM), INVALID_ARGUMENT,
          "method is 3");
    FAILS(iidglm_options_set_expected_draws(options, 0), INVALID_ARGUMENT, "expected draws is 0");
    FAILS(iidglm_options_set_max_candidates(options, NAN), INVALID_ARGUMENT, "NaN");
    FAILS(iidglm_options_set_max_candidates(options, 1e13), INVALID_ARGUMENT, "from 1 to 1e12");
}

static void envelopes(const handles *logistic) {
    const iidglm_model *model = logistic->model;
    iidglm_envelope *out = NULL;
    FAILS(iidglm_envelope_new(NULL, logistic->prior, NULL, &out), NULL_POINTER, "model is NULL");
    FAILS(iidglm_envelope_new(model, NULL, NULL, &out), NULL_POINTER, "prior is NULL");
    FAILS(iidglm_envelope_new(model, logistic->prior, NULL, NULL), NULL_POINTER, "out is NULL");

    iidglm_prior *unsuited[3];
    const char *words[] = {"1 coefficients, but the model has 2 columns", "dispersion is 2.0",
                           "does not suit the binomial family"};
    OK(iidglm_prior_normal(1, ZEROS, IDENTITY, 1, &unsuited[0]));
    OK(iidglm_prior_normal(2, ZEROS, IDENTITY, 2, &unsuited[1]));
    OK(iidglm_prior_normal_gamma(2, ZEROS, IDENTITY, 1, 1, &unsuited[2]));
    for (size_t i = 0; i < COUNT(unsuited); i++) {
        FAILS(iidglm_envelope_new(model, unsuited[i], NULL, &out), INVALID_PRIOR, words[i]);
        iidglm_prior_free(unsuited[i]);
    }
    CHECK(!out);

    double mode[2] = {7, 7};
    FAILS(iidglm_envelope_mode(logistic->envelope, mode, 1), BUFFER_TOO_SMALL,
          "mode_length is 1, but mode must hold 2");
    CHECK(mode[1] == 7);
    FAILS(iidglm_envelope_mode(logistic->envelope, NULL, 2), NULL_POINTER, "mode is NULL");
    FAILS(iidglm_envelope_columns(logistic->envelope, NULL), NULL_POINTER, "columns is NULL");
}

static void samplers(const handles *logistic) {
    iidglm_sampler *sampler = logistic->sampler, *out = NULL;
    double values[6];
    FAILS(iidglm_sampler_new(NULL, 1, 0, &out), NULL_POINTER, "envelope is NULL");
    FAILS(iidglm_sampler_log_evidence(sampler, values, NULL), INVALID_ARGUMENT, "draw from");
    FAILS(iidglm_sampler_set_threads(sampler, SIZE_MAX), INVALID_ARGUMENT, "threads is");
    FAILS(draw(NULL, 3, 2, values), NULL_POINTER, "sampler is NULL");
    FAILS(draw(sampler, 3, 2, NULL), NULL_POINTER, "coefficients is NULL");
    FAILS(draw(sampler, SIZE_MAX / 2 + 2, 2, values), INVALID_ARGUMENT, "overflows");
    FAILS(iidglm_sampler_draw(sampler, 3, 0, values, 6, NULL, NULL), INVALID_ARGUMENT,
          "layout is 0");
    FAILS(iidglm_sampler_draw(sampler, 3, IIDGLM_LAYOUT_ROW_MAJOR, values, 5, NULL, NULL),
          BUFFER_TOO_SMALL, "coefficients_length is 5, but coefficients must hold 6");
    OK(draw(sampler, 0, 2, NULL));

    /* None of that moved the stream. */
    double fresh[6];
    OK(iidglm_sampler_new(logistic->envelope, SEED, 0, &out));
    OK(draw(out, 3, 2, fresh));
    OK(draw(sampler, 3, 2, values));
    CHECK(same(values, fresh, 6));
    iidglm_sampler_free(out);
    FAILS(iidglm_sampler_log_evidence(sampler, NULL, NULL), NULL_POINTER, "estimate is NULL");
}

static void versions(void) {
    enum { MAJOR = IIDGLM_VERSION_MAJOR, MINOR = IIDGLM_VERSION_MINOR };
    CHECK(strcmp(iidglm_version(), IIDGLM_VERSION) == 0);
    OK(iidglm_check_version(MAJOR, MINOR, IIDGLM_VERSION_PATCH));
    OK(iidglm_check_version(MAJOR, 0, MINOR ? 99 : 0));
    FAILS(iidglm_check_version(MAJOR, MINOR, IIDGLM_VERSION_PATCH + 1), UNSUPPORTED,
          IIDGLM_VERSION);
    FAILS(iidglm_check_version(MAJOR, MINOR + 1, 0), UNSUPPORTED, IIDGLM_VERSION);
    FAILS(iidglm_check_version(MAJOR + 1, 0, 0), UNSUPPORTED, IIDGLM_VERSION);
}

int main(void) {
    CHECK(strcmp(iidglm_last_error(), "") == 0);
    versions();
    models();
    priors();
    handles logistic = ready(routes[TRANSPORT], 3, 2);
    derived_models(logistic.model);
    options(logistic.options);
    envelopes(&logistic);
    samplers(&logistic);
    handles_free(&logistic);
    return 0;
}
