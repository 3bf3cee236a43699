/* Handles from R lists, and R lists from results. */

#include "task.h"

/* In the order of prior_kinds in R. */
enum { NORMAL = 1, NORMAL_GAMMA, INDEPENDENT_NORMAL_GAMMA, GAMMA };

const iidglm_options *open_options(task *t) {
    if (t->options) return t->options;
    SEXP in = field(t->input, "options");
    check(t, iidglm_options_new(&t->options));
    iidglm_options *options = t->options;
    start_bar(&t->bar, code(in, "progress"));
    check(t, iidglm_options_set_progress(options, hear_progress, t));
    check(t, iidglm_options_set_threads(options, whole(in, "threads")));
    if (!has(in, "method")) return options;

    check(t, iidglm_options_set_method(options, code(in, "method")));
    check(t, iidglm_options_set_grid_sizing(options, code(in, "Gridtype")));
    check(t, iidglm_options_set_expected_draws(options, whole(in, "expected_draws")));
    check(t, iidglm_options_set_estimate_dispersion(options, code(in, "estimate_dispersion")));
    if (has(in, "max_candidates"))
        check(t, iidglm_options_set_max_candidates(options, number(in, "max_candidates")));
    if (has(in, "max_disp_perc"))
        check(t, iidglm_options_set_dispersion_percentile(options, number(in, "max_disp_perc")));
    if (has(in, "device")) check(t, iidglm_options_set_device(options, code(in, "device") - 1));
    return options;
}

const iidglm_model *open_model(task *t) {
    if (t->model) return t->model;
    SEXP in = field(t->input, "model");
    size_t rows, columns;
    const double *x = matrix(in, "x", &rows, &columns);
    check(t, iidglm_model_new(code(in, "family"), code(in, "link"), rows, columns, x, BY_COLUMN,
                              reals(in, "y", rows), reals(in, "weights", rows),
                              reals(in, "offset", rows), &t->unweighted_model));
    check(t, iidglm_model_with_weighting(t->unweighted_model, code(in, "weighting"), &t->model));
    return t->model;
}

size_t model_columns(task *t) {
    size_t columns;
    check(t, iidglm_model_shape(open_model(t), NULL, &columns));
    return columns;
}

const iidglm_prior *open_prior(task *t) {
    SEXP in = field(t->input, "prior");
    int32_t kind = code(in, "kind");
    size_t size = length_of(in, "mu");
    const double *mean = reals(in, "mu", size);
    const double *covariance = kind == GAMMA ? NULL : reals(in, "Sigma", size * size);
    if (kind == NORMAL) {
        check(t, iidglm_prior_normal(size, mean, covariance, number(in, "dispersion"), &t->prior));
        return t->prior;
    }
    double shape = number(in, "shape"), rate = number(in, "rate");
    double lower = number(in, "disp_lower"), upper = number(in, "disp_upper");
    if (kind == NORMAL_GAMMA) {
        check(t, iidglm_prior_normal_gamma(size, mean, covariance, shape, rate, &t->prior));
    } else if (kind == INDEPENDENT_NORMAL_GAMMA) {
        check(t, iidglm_prior_independent_normal_gamma(size, mean, covariance, shape, rate, lower,
                                                       upper, &t->prior));
    } else {
        check(t, iidglm_prior_gamma(size, mean, shape, rate, lower, upper, &t->prior));
    }
    return t->prior;
}

const iidglm_envelope *open_envelope(task *t) {
    check(t, iidglm_envelope_new(open_model(t), open_prior(t), open_options(t), &t->envelope));
    return t->envelope;
}

/* The input's `rows`, if it has them, replace those of the model. */
const iidglm_fit *open_fit(task *t) {
    size_t draws, rows, columns, dispersions = length_of(t->input, "dispersion");
    const double *coefficients = matrix(t->input, "coefficients", &draws, &columns);
    check(t, iidglm_fit_new(open_model(t), draws, columns, coefficients, BY_COLUMN,
                            reals(t->input, "dispersion", dispersions), dispersions, &t->fit));
    if (!has(t->input, "rows")) return t->fit;

    SEXP in = field(t->input, "rows");
    const double *x = matrix(in, "x", &rows, &columns);
    check(t, iidglm_fit_for_rows(t->fit, rows, columns, x, BY_COLUMN, reals(in, "weights", rows),
                                 reals(in, "offset", rows), &t->fit_for_rows));
    return t->fit_for_rows;
}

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
