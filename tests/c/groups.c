/* Group terms, scale priors and names, as C sees them: bad input gets its status and a message, and
 * each handle outlives those it was made from. Valgrind judges the memory. */

#include "support.h"

#include <math.h>
#include <string.h>

enum { ROWS = 6, LEVELS = 3, COEFFICIENTS = 1 + LEVELS, DRAWS = 20 };
enum { ACROSS = IIDGLM_LAYOUT_ROW_MAJOR, DOWN = IIDGLM_LAYOUT_COLUMN_MAJOR };

static const double ONES[ROWS] = {1, 1, 1, 1, 1, 1}, Y[ROWS] = {1, 0, 2, 4, 7, 12}, ZERO = 0;
static const uint32_t LEVEL[ROWS] = {0, 0, 1, 1, 2, 2};

/* A model with an intercept and this many terms. Its parents are freed. */
static iidglm_model *counts(int32_t family, int terms) {
    iidglm_model *model, *next;
    OK(iidglm_model_new(family, IIDGLM_LINK_LOG, ROWS, 1, ONES, ACROSS, Y, NULL, NULL, &model));
    for (int term = 0; term < terms; term++, model = next) {
        OK(iidglm_model_with_groups(model, LEVELS, LEVEL, NULL, ROWS, &next));
        iidglm_model_free(model);
    }
    return model;
}

/* A prior with this many group scales. Its parents are freed. */
static iidglm_prior *scaled(int terms) {
    iidglm_prior *prior, *next;
    iidglm_scale_prior *scale;
    OK(iidglm_prior_normal(1, &ZERO, ONES, 1, &prior));
    OK(iidglm_scale_prior_new(IIDGLM_SCALE_HALF_T, 3, 1, 0.1, 5, &scale));
    for (int term = 0; term < terms; term++, prior = next) {
        OK(iidglm_prior_with_group_scale(prior, scale, &next));
        iidglm_prior_free(prior);
    }
    iidglm_scale_prior_free(scale);
    return prior;
}

static void bad_terms(void) {
    iidglm_model *model = counts(IIDGLM_FAMILY_POISSON, 1), *out = NULL;
    FAILS(iidglm_model_with_groups(NULL, 3, LEVEL, NULL, ROWS, &out), NULL_POINTER, "model");
    FAILS(iidglm_model_with_groups(model, 3, NULL, NULL, ROWS, &out), NULL_POINTER, "level");
    FAILS(iidglm_model_with_groups(model, 3, LEVEL, NULL, ROWS, NULL), NULL_POINTER, "out");
    FAILS(iidglm_model_with_groups(model, 0, LEVEL, NULL, ROWS, &out), INVALID_ARGUMENT, "is 0");
    FAILS(iidglm_model_with_groups(model, SIZE_MAX, LEVEL, NULL, ROWS, &out), INVALID_ARGUMENT,
          "levels is");
    FAILS(iidglm_model_with_groups(model, 3, LEVEL, NULL, 5, &out), INVALID_DATA, "5 values");
    FAILS(iidglm_model_with_groups(model, 3, LEVEL, (double[ROWS]){1, NAN}, ROWS, &out),
          INVALID_DATA, "values is NaN in row 2");
    FAILS(iidglm_model_with_groups(model, 2, LEVEL, NULL, ROWS, &out), INVALID_DATA,
          "level is 2 in row 5 of group term 2");

    /* A host can put its user's names in that message. */
    CHECK(strcmp(iidglm_last_error_argument(), "level") == 0);
    CHECK(iidglm_last_error_row() == 5 && iidglm_last_error_column() == 0);
    int32_t kind;
    size_t number, start, length;
    OK(iidglm_last_error_mention(2, &kind, &number, &start, &length));
    CHECK(kind == IIDGLM_MENTION_TERM && number == 2 && length == 1);
    CHECK(iidglm_last_error()[start] == '2');
    OK(iidglm_last_error_mention(SIZE_MAX, &kind, NULL, NULL, NULL));
    CHECK(kind == 0);

    FAILS(iidglm_model_term_levels(model, 1, &number), INVALID_ARGUMENT, "has 1 group terms");
    iidglm_model_free(model);
    model = counts(IIDGLM_FAMILY_QUASIPOISSON, 0);
    FAILS(iidglm_model_with_groups(model, 3, LEVEL, NULL, ROWS, &out), UNSUPPORTED, "quasi");
    iidglm_model_free(model);
    CHECK(!out);
}

static void bad_scales(void) {
    enum { RATE = IIDGLM_SCALE_EXPONENTIAL };
    iidglm_scale_prior *out = NULL;
    FAILS(iidglm_scale_prior_new(0, 1, 1, 1, 2, &out), INVALID_ARGUMENT, "kind is 0");
    FAILS(iidglm_scale_prior_new(RATE, -1, 0, 1, 2, &out), INVALID_PRIOR, "rate");
    FAILS(iidglm_scale_prior_new(IIDGLM_SCALE_HALF_T, NAN, 1, 1, 2, &out), INVALID_PRIOR,
          "freedom");
    FAILS(iidglm_scale_prior_new(IIDGLM_SCALE_FIXED, 0, 0, 0, 0, &out), INVALID_PRIOR, "fixed");
    FAILS(iidglm_scale_prior_new(RATE, 1, 0, 1, 2, NULL), NULL_POINTER, "out");
    const double bounds[][2] = {{0, 1}, {2, 1}, {1, 1}, {1, INFINITY}, {NAN, 1}};
    for (size_t i = 0; i < COUNT(bounds); i++) {
        FAILS(iidglm_scale_prior_new(RATE, 1, 0, bounds[i][0], bounds[i][1], &out), INVALID_PRIOR,
              "bounds");
    }
    iidglm_model *model = counts(IIDGLM_FAMILY_POISSON, 1);
    FAILS(iidglm_scale_prior_for(model, 1, RATE, 1, 0, 0, INFINITY, NULL, &out), INVALID_ARGUMENT,
          "term is 1");
    FAILS(
        iidglm_scale_prior_for(model, IIDGLM_TERM_DISPERSION, RATE, 1, 0, 0, INFINITY, NULL, &out),
        INVALID_PRIOR, "no dispersion");
    iidglm_model_free(model);
    iidglm_scale_prior_free(NULL);
    CHECK(!out);
}

static void unsuited_priors(void) {
    const struct {
        int terms, scales;
        const char *words;
    } cases[] = {{1, 0, "0 group scales"}, {1, 2, "2 group scales"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        iidglm_model *model = counts(IIDGLM_FAMILY_POISSON, cases[i].terms);
        iidglm_prior *prior = scaled(cases[i].scales), *extended;
        iidglm_envelope *out;
        FAILS(iidglm_envelope_new(model, prior, NULL, &out), INVALID_PRIOR, cases[i].words);
        FAILS(iidglm_prior_with_group_scale(prior, NULL, &extended), NULL_POINTER, "scale");
        FAILS(iidglm_prior_with_dispersion_scale(prior, NULL, &extended), NULL_POINTER, "scale");
        iidglm_prior_free(prior);
        iidglm_model_free(model);
    }
}

static void draws_and_predictions(void) {
    handles made = {.model = counts(IIDGLM_FAMILY_POISSON, 2), .prior = scaled(2)};
    enum { WIDE = COEFFICIENTS + LEVELS };
    double draws[DRAWS][WIDE], scales[DRAWS][2], down[WIDE][DRAWS], scales_down[2][DRAWS];
    OK(iidglm_options_new(&made.options));
    OK(iidglm_options_set_expected_draws(made.options, DRAWS));
    OK(build(&made));
    FAILS(iidglm_sampler_draw_with_scales(made.sampler, DRAWS, ACROSS, *draws, DRAWS * WIDE, NULL,
                                          *scales, DRAWS, NULL),
          BUFFER_TOO_SMALL, "scales_length");
    FAILS(draw(made.sampler, DRAWS, 1, *draws), BUFFER_TOO_SMALL, "coefficients_length");
    OK(iidglm_sampler_draw_with_scales(made.sampler, DRAWS, ACROSS, *draws, DRAWS * WIDE, NULL,
                                       *scales, DRAWS * 2, NULL));
    iidglm_sampler *again;
    OK(iidglm_sampler_new(made.envelope, SEED, 0, &again));
    OK(iidglm_sampler_draw_with_scales(again, DRAWS, DOWN, *down, DRAWS * WIDE, NULL, *scales_down,
                                       DRAWS * 2, NULL));
    iidglm_sampler_free(again);
    for (int i = 0; i < DRAWS; i++) {
        CHECK(draws[i][WIDE - 1] == down[WIDE - 1][i] && scales[i][1] == scales_down[1][i]);
        CHECK(0.1 <= scales[i][0] && scales[i][0] <= 5);
    }

    const uint32_t level[] = {2, IIDGLM_LEVEL_NONE, LEVELS};
    iidglm_fit *fit, *out = NULL;
    iidglm_result *result = NULL;
    FAILS(iidglm_fit_new(made.model, DRAWS, 1, *draws, ACROSS, ONES, 1, &out), INVALID_ARGUMENT,
          "effects");
    OK(iidglm_fit_new(made.model, DRAWS, WIDE, *draws, ACROSS, ONES, 1, &fit));
    FAILS(iidglm_fit_scales_summary(fit, NULL, 0, NULL, &result), INVALID_ARGUMENT, "group scales");
    FAILS(iidglm_fit_with_scales(fit, DRAWS, 1, *scales, ACROSS, &out), INVALID_ARGUMENT,
          "2 group");
    FAILS(iidglm_fit_effects_summary(fit, 2, NULL, 0, NULL, &result), INVALID_ARGUMENT,
          "term is 2");
    BECOMES(fit, fit, iidglm_fit_with_scales(fit, DRAWS, 2, *scales, ACROSS, &next));
    OK(iidglm_fit_piled_scales(fit, made.prior, &result));
    handles_free(&made);
    double bounds[3][2];
    OK(iidglm_result_get(result, IIDGLM_FIELD_SCALE_BOUNDS, ACROSS, *bounds, 6));
    CHECK(bounds[1][0] == 0.1 && bounds[1][1] == 5 && bounds[2][0] == 1);
    iidglm_result_free(result);

    double eta[DRAWS][3];
    enum { LINEAR = IIDGLM_QUANTITY_LINEAR_PREDICTOR };
    BECOMES(fit, fit, iidglm_fit_for_rows(fit, 3, 1, ONES, ACROSS, NULL, NULL, &next));
    FAILS(iidglm_fit_with_levels(fit, 0, level, NULL, 2, SEED, 0, &out), INVALID_DATA, "2 values");
    FAILS(iidglm_fit_with_levels(fit, 0, NULL, NULL, 3, SEED, 0, &out), NULL_POINTER, "level");
    FAILS(iidglm_fit_without_term(fit, SIZE_MAX, &out), INVALID_ARGUMENT, "term is");
    BECOMES(fit, fit, iidglm_fit_with_levels(fit, 0, level, NULL, 3, SEED, 0, &next));
    FAILS(iidglm_fit_values(fit, LINEAR, NULL, ACROSS, *eta, DRAWS * 3), INVALID_DATA, "term 2");
    BECOMES(fit, fit, iidglm_fit_without_term(fit, 1, &next));
    OK(iidglm_fit_values(fit, LINEAR, NULL, ACROSS, *eta, DRAWS * 3));
    for (int i = 0; i < DRAWS; i++) {
        CHECK(fabs(eta[i][0] - draws[i][0] - draws[i][3]) < 1e-12 && eta[i][1] == draws[i][0]);
        CHECK(eta[i][2] != eta[i][1] && fabs(eta[i][2] - eta[i][1]) < 6 * scales[i][0]);
    }
    iidglm_fit_free(fit);
    CHECK(!out);
}

/* The default outlives its model, and its parts make it again. */
static void the_default(void) {
    iidglm_model *model = counts(IIDGLM_FAMILY_NEGATIVE_BINOMIAL, 1);
    iidglm_prior *prior;
    iidglm_scale_prior *scale;
    iidglm_result *parts;
    OK(iidglm_prior_default(model, NULL, &prior));
    OK(iidglm_scale_prior_for(model, 0, IIDGLM_SCALE_DEFAULT, 0, 0, 0, INFINITY, NULL, &scale));
    iidglm_model_free(model);
    OK(iidglm_prior_parts(prior, &parts));
    iidglm_prior_free(prior);
    double row[5], own[5];
    int32_t kind;
    OK(iidglm_result_get(parts, IIDGLM_FIELD_GROUP_SCALES, ACROSS, row, 5));
    OK(iidglm_scale_prior_get(scale, &kind, own + 1, own + 2, own + 3, own + 4));
    own[0] = kind;
    CHECK(same(row, own, 5));
    iidglm_scale_prior_free(scale);
    iidglm_result_free(parts);
}

static void names(void) {
    const char *name;
    int32_t code;
    size_t count;
    OK(iidglm_name_of(IIDGLM_NAMES_FAMILY, IIDGLM_FAMILY_NEGATIVE_BINOMIAL, &name));
    OK(iidglm_code_of(IIDGLM_NAMES_FAMILY, name, &code));
    CHECK(code == IIDGLM_FAMILY_NEGATIVE_BINOMIAL && strcmp(name, "negative_binomial") == 0);
    OK(iidglm_names_count(IIDGLM_NAMES_LINK, &count));
    FAILS(iidglm_names_entry(IIDGLM_NAMES_LINK, count, &code, &name), INVALID_ARGUMENT, "index");
    FAILS(iidglm_names_count(0, &count), INVALID_ARGUMENT, "kind is 0");
    FAILS(iidglm_code_of(IIDGLM_NAMES_LINK, "cauchit", &code), INVALID_ARGUMENT, "probit");
    FAILS(iidglm_code_of(IIDGLM_NAMES_LINK, NULL, &code), NULL_POINTER, "name");
    FAILS(iidglm_family_link(0, 0, &code), INVALID_ARGUMENT, "family is 0");
}

int main(void) {
    names();
    bad_terms();
    bad_scales();
    unsuited_priors();
    the_default();
    draws_and_predictions();
    return 0;
}
