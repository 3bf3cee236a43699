/* Fits a correlated slope with an installed library, and fails unless the answer is right. */

#include <iidglm.h>
#include <stdio.h>

enum { ROWS = 12, GROUPS = 3, WIDTH = 2 + 2 * GROUPS, OTHERS = 4, DRAWS = 400 };
enum { LAYOUT = IIDGLM_LAYOUT_ROW_MAJOR };

int main(void) {
    const double y[ROWS] = {3, 5, 9, 15, 0, 1, 2, 3, 1, 3, 4, 8};
    const double mean[] = {0, 0}, covariance[] = {100, 0, 0, 100};
    double x[ROWS * 2], draws[DRAWS * WIDTH], others[DRAWS * OTHERS];
    uint32_t group[ROWS];
    for (uint32_t i = 0; i < ROWS; i++) x[2 * i] = 1, x[2 * i + 1] = i % 4, group[i] = i / 4;

    iidglm_model *pooled, *model;
    iidglm_prior *normal, *prior;
    iidglm_options *options;
    iidglm_envelope *envelope;
    iidglm_sampler *sampler;
    /* Rows 2 and 3 of the model's parameters are the two standard deviations. */
    const double scales[] = {2, IIDGLM_SCALE_EXPONENTIAL, 1, 0, 0.5,  1.5,
                             3, IIDGLM_SCALE_EXPONENTIAL, 1, 0, 0.05, 0.2};
    if (iidglm_model_new(IIDGLM_FAMILY_POISSON, IIDGLM_LINK_LOG, ROWS, 2, x, LAYOUT, y, NULL, NULL,
                         &pooled) ||
        iidglm_model_with_term(pooled, IIDGLM_TERM_CORRELATED, GROUPS, group, ROWS, 2, x, LAYOUT,
                               &model) ||
        iidglm_prior_normal(2, mean, covariance, 1, &normal) ||
        iidglm_prior_complete(model, normal, scales, 2, 0, NULL, &prior) ||
        iidglm_options_new(&options) || iidglm_options_set_expected_draws(options, DRAWS) ||
        iidglm_envelope_new(model, prior, options, &envelope) ||
        iidglm_sampler_new(envelope, 1, 0, &sampler) ||
        iidglm_sampler_draw_parameters(sampler, DRAWS, LAYOUT, draws, DRAWS * WIDTH, others,
                                       DRAWS * OTHERS, NULL)) {
        fprintf(stderr, "%s\n", iidglm_last_error());
        return 1;
    }

    /* R's glm, with a column for each group, gives the slope 0.58 with a standard error of 0.14.
     * Three groups leave the correlation near its uniform prior, whose mean square is 0.33. */
    double slope = 0, square = 0;
    for (int i = 0; i < DRAWS; i++) {
        slope += draws[i * WIDTH + 1] / DRAWS;
        square += others[i * OTHERS + 2] * others[i * OTHERS + 2] / DRAWS;
    }
    printf("slope %.3f, mean square correlation %.3f\n", slope, square);
    return !(0.5 < slope && slope < 0.66 && 0.23 < square && square < 0.43);
}
