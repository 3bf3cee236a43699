/* R lists from the library's results. */

#include "task.h"

#define VECTOR(name) {#name, IIDGLM_FIELD_##name, 0}
#define MATRIX(name) {#name, IIDGLM_FIELD_##name, 1}

/* R sees each under its name in lower case. */
static const struct {
    const char *name;
    int32_t code;
    int is_matrix;
} fields[] = {
    VECTOR(MEAN),
    VECTOR(SD),
    VECTOR(MONTE_CARLO_ERROR),
    MATRIX(QUANTILES),
    MATRIX(COVARIANCE),
    VECTOR(TAIL_PROBABILITY),
    VECTOR(DISTANCE),
    VECTOR(SHIFT),
    MATRIX(WHITENED),
    VECTOR(IN_TAIL),
    VECTOR(COEFFICIENTS),
    MATRIX(INFORMATION),
    VECTOR(DISPERSION),
    MATRIX(UNIT_COVARIANCE),
    VECTOR(SHAPE),
    VECTOR(INDEPENDENT_SHAPE),
    VECTOR(RATE),
    VECTOR(FIXED_RATE),
    VECTOR(PRIOR_WEIGHT),
    VECTOR(PRIOR_SAMPLE_SIZE),
    VECTOR(SAMPLE_SIZE),
    VECTOR(DISPERSION_MOMENTS),
    VECTOR(PRECISION_MOMENTS),
    VECTOR(LOG_LIKELIHOOD),
    VECTOR(DEVIANCE),
    VECTOR(DEVIANCE_DROP),
    VECTOR(RESIDUAL_DF),
    VECTOR(D_BAR),
    VECTOR(D_AT_MEAN),
    VECTOR(EFFECTIVE_PARAMETERS),
    VECTOR(DIC),
    VECTOR(WAIC),
    VECTOR(WAIC_ERROR),
    VECTOR(POINTWISE),
    VECTOR(LOG_EVIDENCE),
    VECTOR(LOG_EVIDENCE_ERROR),
    VECTOR(HAT),
    VECTOR(DELETED_SIGMA),
    MATRIX(DFBETA),
    MATRIX(DFBETAS),
    VECTOR(DFFITS),
    VECTOR(COVARIANCE_RATIO),
    VECTOR(COOKS_DISTANCE),
    VECTOR(DEVIANCE_RESIDUALS),
    VECTOR(PEARSON_RESIDUALS),
    VECTOR(STANDARDISED),
    VECTOR(STANDARDISED_PEARSON),
    VECTOR(STUDENTISED),
    VECTOR(WORKING_WEIGHTS),
    MATRIX(INFLUENTIAL),
    MATRIX(ROOT),
    VECTOR(DISPERSION_BOUNDS),
    VECTOR(DISPERSION_SCALE),
    MATRIX(GROUP_SCALES),
    VECTOR(PULL),
    VECTOR(PULLED),
    VECTOR(ALIASED),
    MATRIX(PRIOR_ROWS),
    VECTOR(PENALTY),
    VECTOR(AT_LOWER_BOUND),
    VECTOR(AT_UPPER_BOUND),
    MATRIX(SCALE_BOUNDS),
    VECTOR(CENTRE),
    VECTOR(DATA_PRECISION),
    MATRIX(DESIGN),
    MATRIX(MOVED_PRECISION),
    MATRIX(WHITENING),
    MATRIX(ROTATION),
    MATRIX(REGIONS),
    MATRIX(TANGENT_POINTS),
    MATRIX(GRADIENTS),
    VECTOR(LOSSES),
    VECTOR(CONSTANTS),
    VECTOR(LOG_PROBABILITIES),
    VECTOR(LOWER_CUTS),
    VECTOR(UPPER_CUTS),
    VECTOR(EXPECTED_SQUARES),
    VECTOR(LEAST_SQUARES),
};

void put_result(task *t, iidglm_status status) {
    check(t, status);
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        size_t rows, columns;
        check(t, iidglm_result_shape(t->result, fields[i].code, &rows, &columns));
        if (rows * columns == 0) continue;
        char name[32] = "";
        for (size_t at = 0; fields[i].name[at] && at + 1 < sizeof name; at++) {
            char letter = fields[i].name[at];
            /* Not tolower(), which in some locales has another idea of I. */
            name[at] = letter == '_' ? letter : (char)(letter - 'A' + 'a');
        }
        double *values = fields[i].is_matrix ? put_matrix(t, name, rows, columns)
                                             : put_reals(t, name, rows * columns);
        check(t, iidglm_result_get(t->result, fields[i].code, BY_COLUMN, values, rows * columns));
    }
}
