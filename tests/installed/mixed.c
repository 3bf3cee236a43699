/* Fits a small mixed model with an installed library, and fails unless the answer is right. */

#include <iidglm.h>
#include <stdio.h>

enum { ROWS = 12, GROUPS = 3, WIDTH = 2 + GROUPS, DRAWS = 400, LAYOUT = IIDGLM_LAYOUT_ROW_MAJOR };

int main(void) {
    const double y[ROWS] = {3, 5, 9, 15, 0, 1, 2, 3, 1, 3, 4, 8};
    const double mean[] = {0, 0}, covariance[] = {100, 0, 0, 100};
    double x[ROWS * 2], draws[DRAWS * WIDTH], spread[DRAWS];
    uint32_t group[ROWS];
    for (uint32_t i = 0; i < ROWS; i++) x[2 * i] = 1, x[2 * i + 1] = i % 4, group[i] = i / 4;

    iidglm_model *pooled, *model;
    iidglm_prior *normal, *prior;
    iidglm_scale_prior *scale;
    iidglm_envelope *envelope;
    iidglm_sampler *sampler;
    if (iidglm_model_new(IIDGLM_FAMILY_POISSON, IIDGLM_LINK_LOG, ROWS, 2, x, LAYOUT, y, NULL, NULL,
                         &pooled) ||
        iidglm_model_with_groups(pooled, GROUPS, group, NULL, ROWS, &model) ||
        iidglm_prior_normal(2, mean, covariance, 1, &normal) ||
        iidglm_scale_prior_new(IIDGLM_SCALE_EXPONENTIAL, 1, 0, 0.1, 3, &scale) ||
        iidglm_prior_with_group_scale(normal, scale, &prior) ||
        iidglm_envelope_new(model, prior, NULL, &envelope) ||
        iidglm_sampler_new(envelope, 1, 0, &sampler) ||
        iidglm_sampler_draw_with_scales(sampler, DRAWS, LAYOUT, draws, DRAWS * WIDTH, NULL, spread,
                                        DRAWS, NULL)) {
        fprintf(stderr, "%s\n", iidglm_last_error());
        return 1;
    }

    /* R's glm, with a column for each group, gives the slope 0.58 with a standard error of 0.14. */
    double slope = 0;
    for (int i = 0; i < DRAWS; i++) slope += draws[i * WIDTH + 1] / DRAWS;
    printf("slope %.3f\n", slope);
    return !(0.53 < slope && slope < 0.63);
}
