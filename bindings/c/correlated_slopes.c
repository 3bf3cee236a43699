/* The model of random_intercepts.c with a trend for each patient too, correlated with their level:
 * lme4's seizures ~ visit + (visit | patient), under the default prior. The library names the
 * parameters and words the cautions, so nothing below depends on what kinds there are. */

#include "check.h"
#include "epilepsy.h"

#include <iidglm.h>

enum { ROWS = PATIENTS * VISITS, COLUMNS = 2, WIDTH = COLUMNS + COLUMNS * PATIENTS };
enum { DRAWS = 4000, SEED = 1, LAYOUT = IIDGLM_LAYOUT_ROW_MAJOR };

static size_t length_of(const iidglm_result *result, int32_t field) {
    size_t rows, columns;
    check(iidglm_result_shape(result, field, &rows, &columns));
    return rows;
}

static const char *text_of(const iidglm_result *result, int32_t field, size_t index) {
    const char *text;
    check(iidglm_result_text(result, field, index, &text));
    return text;
}

/* Summarises the first `count` of some values, whose names start at a row of the table. */
static void print_rows(const iidglm_result *table, size_t first, size_t count, const double *draws,
                       size_t width) {
    double mean[WIDTH], sd[WIDTH];
    iidglm_result *summary;
    check(iidglm_draws_summary(DRAWS, width, draws, LAYOUT, NULL, 0, NULL, &summary));
    check(iidglm_result_get(summary, IIDGLM_FIELD_MEAN, LAYOUT, mean, WIDTH));
    check(iidglm_result_get(summary, IIDGLM_FIELD_SD, LAYOUT, sd, WIDTH));
    for (size_t i = 0; i < count; i++)
        printf("%-22s %8.4f %8.4f\n", text_of(table, IIDGLM_FIELD_NAME, first + i), mean[i], sd[i]);
    iidglm_result_free(summary);
}

int main(void) {
    static double x[ROWS * COLUMNS];
    uint32_t patient[ROWS];
    for (uint32_t row = 0; row < ROWS; row++) {
        x[COLUMNS * row] = 1, x[COLUMNS * row + 1] = row % VISITS - 1.5;
        patient[row] = row / VISITS;
    }
    iidglm_model *pooled, *model;
    check(iidglm_model_new(IIDGLM_FAMILY_POISSON, IIDGLM_LINK_LOG, ROWS, COLUMNS, x, LAYOUT,
                           seizures, NULL, NULL, &pooled));
    check(iidglm_model_with_term(pooled, IIDGLM_TERM_CORRELATED, PATIENTS, patient, ROWS, COLUMNS,
                                 x, LAYOUT, &model));

    const char *names[COLUMNS] = {"1", "visit"};
    iidglm_labels *labels;
    check(iidglm_labels_new(&labels));
    check(iidglm_labels_set(labels, IIDGLM_LABEL_GROUP, 0, 0, "patient"));
    for (size_t j = 0; j < COLUMNS; j++) {
        check(iidglm_labels_set(labels, IIDGLM_LABEL_COLUMN, j, 0, names[j]));
        check(iidglm_labels_set(labels, IIDGLM_LABEL_EFFECT, 0, j, names[j]));
    }
    iidglm_result *table;
    check(iidglm_model_parameters(model, NULL, labels, &table));
    size_t others = length_of(table, IIDGLM_FIELD_NAME) - COLUMNS;

    /* A draw holds the coefficients and each patient's two effects, and apart from them the rest.
     */
    static double draws[DRAWS * WIDTH];
    double *parameters = malloc(DRAWS * others * sizeof *parameters);
    iidglm_prior *prior;
    iidglm_envelope *envelope;
    iidglm_sampler *sampler;
    check(iidglm_prior_default(model, NULL, &prior));
    check(iidglm_envelope_new(model, prior, NULL, &envelope));
    check(iidglm_sampler_new(envelope, SEED, 0, &sampler));
    check(iidglm_sampler_draw_parameters(sampler, DRAWS, LAYOUT, draws, DRAWS * WIDTH, parameters,
                                         DRAWS * others, NULL));
    printf("%-22s %8s %8s\n", "", "mean", "sd");
    print_rows(table, 0, COLUMNS, draws, WIDTH);
    print_rows(table, COLUMNS, others, parameters, others);

    iidglm_fit *fit;
    iidglm_result *cautions;
    check(iidglm_fit_from_draws(model, DRAWS, draws, DRAWS * WIDTH, parameters, DRAWS * others,
                                LAYOUT, &fit));
    check(iidglm_fit_cautions(fit, prior, labels, NULL, &cautions));
    for (size_t i = 0; i < length_of(cautions, IIDGLM_FIELD_DESCRIPTION); i++)
        printf("Note: %s.\n", text_of(cautions, IIDGLM_FIELD_DESCRIPTION, i));

    iidglm_result_free(cautions), iidglm_result_free(table), iidglm_labels_free(labels);
    iidglm_fit_free(fit), iidglm_sampler_free(sampler), iidglm_envelope_free(envelope);
    iidglm_prior_free(prior), iidglm_model_free(model), iidglm_model_free(pooled);
    free(parameters);
    return 0;
}
