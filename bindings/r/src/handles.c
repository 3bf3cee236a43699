/* Handles from R lists. */

#include "task.h"

#include <string.h>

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

/* A term's level for each row, counted from 0. It lasts until the task ends. */
static const uint32_t *levels_of(SEXP term, size_t rows) {
    SEXP given = field(term, "level");
    if (TYPEOF(given) != INTSXP || (size_t)XLENGTH(given) != rows)
        Rf_error("a group term must have a level for each row");
    const int *from = INTEGER_RO(given);
    uint32_t *levels = (uint32_t *)R_alloc(rows, sizeof *levels);
    for (size_t i = 0; i < rows; i++) {
        if (from[i] < 0) Rf_error("a group term has a missing or negative level");
        levels[i] = from[i] == 0 ? IIDGLM_LEVEL_NONE : (uint32_t)from[i] - 1;
    }
    return levels;
}

const iidglm_model *open_model(task *t) {
    if (t->model) return t->model;
    SEXP in = field(t->input, "model");
    size_t rows, columns;
    const double *x = matrix(in, "x", &rows, &columns);
    check(t, iidglm_model_new(code(in, "family"), code(in, "link"), rows, columns, x, BY_COLUMN,
                              reals(in, "y", rows), reals(in, "weights", rows),
                              reals(in, "offset", rows), &t->model));
    EXTEND(t, model, iidglm_model_with_weighting, code(in, "weighting"));
    for (size_t k = 0; k < length_of(in, "groups"); k++) {
        SEXP term = VECTOR_ELT(field(in, "groups"), (R_xlen_t)k);
        EXTEND(t, model, iidglm_model_with_groups, whole(term, "count"), levels_of(term, rows),
               optional_reals(term, "values", rows), rows);
    }
    return t->model;
}

size_t model_columns(task *t) {
    size_t columns;
    check(t, iidglm_model_shape(open_model(t), NULL, &columns));
    return columns;
}

static const iidglm_scale_prior *open_scale(task *t, SEXP numbers) {
    if (TYPEOF(numbers) != REALSXP || XLENGTH(numbers) != SCALE_NUMBERS)
        Rf_error("a prior on a scale is malformed");
    const double *at = REAL_RO(numbers);
    iidglm_scale_prior_free(t->scale);
    t->scale = NULL;
    check(t, iidglm_scale_prior_new((int32_t)at[SCALE_KIND], at[SCALE_FIRST], at[SCALE_SECOND],
                                    at[SCALE_LOWER], at[SCALE_UPPER], &t->scale));
    return t->scale;
}

static void open_normal(task *t, SEXP in, size_t size, double dispersion) {
    const double *mean = reals(in, "mu", size);
    if (has(in, "root")) {
        check(t, iidglm_prior_normal_root(size, mean, reals(in, "root", size * size), BY_COLUMN,
                                          dispersion, &t->prior));
    } else {
        check(t, iidglm_prior_normal(size, mean, reals(in, "Sigma", size * size), dispersion,
                                     &t->prior));
    }
}

const iidglm_prior *open_prior(task *t) {
    if (t->prior) return t->prior;
    SEXP in = field(t->input, "prior");
    int32_t kind = code(in, "kind");
    size_t size = length_of(in, "mu");
    if (kind == NORMAL) {
        open_normal(t, in, size, number(in, "dispersion"));
    } else {
        double shape = number(in, "shape"), rate = number(in, "rate");
        double lower = number(in, "disp_lower"), upper = number(in, "disp_upper");
        if (kind == NORMAL_GAMMA) {
            check(t, iidglm_prior_normal_gamma(size, reals(in, "mu", size),
                                               reals(in, "Sigma", size * size), shape, rate,
                                               &t->prior));
        } else if (kind == INDEPENDENT_NORMAL_GAMMA) {
            open_normal(t, in, size, 1);
            EXTEND(t, prior, iidglm_prior_with_gamma_precision, shape, rate, lower, upper);
        } else {
            check(t, iidglm_prior_gamma(size, reals(in, "mu", size), shape, rate, lower, upper,
                                        &t->prior));
        }
    }
    if (has(in, "dispersion_scale"))
        EXTEND(t, prior, iidglm_prior_with_dispersion_scale,
               open_scale(t, field(in, "dispersion_scale")));
    for (size_t k = 0; k < length_of(in, "group_scales"); k++)
        EXTEND(t, prior, iidglm_prior_with_group_scale,
               open_scale(t, VECTOR_ELT(field(in, "group_scales"), (R_xlen_t)k)));
    return t->prior;
}

const iidglm_envelope *open_envelope(task *t) {
    if (t->envelope) return t->envelope;
    check(t, iidglm_envelope_new(open_model(t), open_prior(t), open_options(t), &t->envelope));
    return t->envelope;
}

/* The draws of the columns' coefficients, followed by those of any effects. */
static const double *all_coefficients(SEXP input, size_t *draws, size_t *columns) {
    const double *dense = matrix(input, "coefficients", draws, columns);
    if (!has(input, "effects")) return dense;
    size_t rows, effects, size = *draws * *columns;
    const double *sparse = matrix(input, "effects", &rows, &effects);
    if (rows != *draws) Rf_error("the effects must have a row for each draw");
    double *both = (double *)R_alloc(size + rows * effects, sizeof *both);
    memcpy(both, dense, size * sizeof *both);
    memcpy(both + size, sparse, rows * effects * sizeof *both);
    *columns += effects;
    return both;
}

/* The input's `rows` and `groups`, if it has them, replace those of the model. */
const iidglm_fit *open_fit(task *t) {
    size_t draws, rows, columns, dispersions = length_of(t->input, "dispersion");
    const double *coefficients = all_coefficients(t->input, &draws, &columns);
    check(t, iidglm_fit_new(open_model(t), draws, columns, coefficients, BY_COLUMN,
                            reals(t->input, "dispersion", dispersions), dispersions, &t->fit));
    if (has(t->input, "scales")) {
        const double *scales = matrix(t->input, "scales", &draws, &columns);
        EXTEND(t, fit, iidglm_fit_with_scales, draws, columns, scales, BY_COLUMN);
    }
    if (has(t->input, "rows")) {
        SEXP in = field(t->input, "rows");
        const double *x = matrix(in, "x", &rows, &columns);
        EXTEND(t, fit, iidglm_fit_for_rows, rows, columns, x, BY_COLUMN, reals(in, "weights", rows),
               reals(in, "offset", rows));
    }
    check(t, iidglm_fit_shape(t->fit, NULL, &rows));
    for (size_t k = 0; k < length_of(t->input, "groups"); k++) {
        SEXP term = VECTOR_ELT(field(t->input, "groups"), (R_xlen_t)k);
        if (term == R_NilValue) {
            EXTEND(t, fit, iidglm_fit_without_term, k);
        } else {
            EXTEND(t, fit, iidglm_fit_with_levels, k, levels_of(term, rows),
                   optional_reals(term, "values", rows), rows, whole(t->input, "groups_seed"), k);
        }
    }
    return t->fit;
}
