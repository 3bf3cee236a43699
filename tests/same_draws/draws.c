/* Prints the draws that compare.sh expects of every host. Usage: draws < counts.csv */

#include "../../bindings/c/check.h"

enum { ROWS = 16, COLUMNS = 2, LEVELS = 4, DRAWS = 25, SEED = 7, STREAM = 3 };
enum { LAYOUT = IIDGLM_LAYOUT_COLUMN_MAJOR };

static double x[COLUMNS * ROWS], y[ROWS];
static uint32_t level[ROWS];

static void print(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) printf("%.17g\n", values[i]);
}

/* The term has this many of the columns, or there is none. */
static void fit(int32_t family, int32_t link, size_t width) {
    iidglm_model *pooled, *grouped;
    check(iidglm_model_new(family, link, ROWS, COLUMNS, x, LAYOUT, y, NULL, NULL, &pooled));
    check(iidglm_model_with_term(pooled, IIDGLM_TERM_CORRELATED, LEVELS, level, ROWS,
                                 width + !width, x, LAYOUT, &grouped));
    iidglm_model *model = width ? grouped : pooled;

    iidglm_prior *prior;
    iidglm_options *options;
    iidglm_envelope *envelope;
    iidglm_sampler *sampler;
    check(iidglm_prior_default(model, NULL, &prior));
    check(iidglm_options_new(&options));
    check(iidglm_options_set_expected_draws(options, DRAWS));
    check(iidglm_envelope_new(model, prior, options, &envelope));
    check(iidglm_sampler_new(envelope, SEED, STREAM, &sampler));

    double draws[DRAWS * (COLUMNS + COLUMNS * LEVELS)], parameters[DRAWS * 4];
    size_t length = DRAWS * (COLUMNS + width * LEVELS),
           others = DRAWS * (1 + width * (width + 1) / 2);
    check(iidglm_sampler_draw_parameters(sampler, DRAWS, LAYOUT, draws, length, parameters, others,
                                         NULL));
    if (width < COLUMNS) print(draws, length), print(parameters, others);
    if (width == COLUMNS) print(draws, DRAWS * COLUMNS);

    iidglm_sampler_free(sampler), iidglm_envelope_free(envelope), iidglm_options_free(options);
    iidglm_prior_free(prior), iidglm_model_free(grouped), iidglm_model_free(pooled);
}

int main(void) {
    if (scanf("y,x,g") != 0) return EXIT_FAILURE;
    for (int i = 0; i < ROWS; i++) {
        x[i] = 1;
        if (scanf("%lf,%lf,%u", &y[i], &x[ROWS + i], &level[i]) != 3) return EXIT_FAILURE;
    }
    for (size_t terms = 0; terms < 2; terms++) {
        fit(IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY, terms);
        fit(IIDGLM_FAMILY_POISSON, IIDGLM_LINK_LOG, terms);
        fit(IIDGLM_FAMILY_NEGATIVE_BINOMIAL, IIDGLM_LINK_LOG, terms);
    }
    fit(IIDGLM_FAMILY_POISSON, IIDGLM_LINK_LOG, COLUMNS);
    return 0;
}
