/* Tasks that build envelopes and draw. */

#include "task.h"

/* A quasi family has no evidence, and the fit goes on without it. */
static void na_if_unsupported(task *t, iidglm_status status, double *values, int count) {
    if (status != IIDGLM_ERROR_UNSUPPORTED) {
        check(t, status);
        return;
    }
    for (int i = 0; i < count; i++) values[i] = NA_REAL;
}

static int32_t put_envelope(task *t, const iidglm_envelope *envelope) {
    size_t columns;
    int32_t method;
    check(t, iidglm_envelope_columns(envelope, &columns));
    check(t, iidglm_envelope_method(envelope, &method));
    put_number(t, "method", method);
    check(t, iidglm_envelope_mode(envelope, put_reals(t, "mode", columns), columns));
    check(t, iidglm_envelope_dispersion(envelope, put_reals(t, "mode_dispersion", 1)));
    double *bounds = put_reals(t, "bounds", 2), *bound = put_reals(t, "log_evidence_bound", 1);
    check(t, iidglm_envelope_dispersion_bounds(envelope, bounds, bounds + 1));
    na_if_unsupported(t, iidglm_envelope_log_evidence_bound(envelope, bound), bound, 1);
    return method;
}

void task_draw(task *t, SEXP input) {
    size_t draws = whole(input, "n"), terms, effects;
    check(t, iidglm_model_terms(open_model(t), &terms, &effects));
    size_t columns = model_columns(t) + effects;
    double *scales = terms ? put_matrix(t, "scales", draws, terms) : NULL;
    double *coefficients = put_matrix(t, "coefficients", draws, columns);
    double *dispersion = put_reals(t, "dispersion", draws);
    double *iters = put_matrix(t, "iters", draws, 1);
    uint64_t *candidates = (uint64_t *)R_alloc(draws, sizeof *candidates);

    const iidglm_envelope *envelope = open_envelope(t);
    put_envelope(t, envelope);
    check(t,
          iidglm_sampler_new(envelope, whole(input, "seed"), whole(input, "stream"), &t->sampler));
    check(t, iidglm_sampler_set_progress(t->sampler, hear_progress, t));
    check(t, iidglm_sampler_draw_with_scales(t->sampler, draws, BY_COLUMN, coefficients,
                                             draws * columns, dispersion, scales, draws * terms,
                                             candidates));
    for (size_t i = 0; i < draws; i++) iters[i] = (double)candidates[i];
    double *evidence = put_reals(t, "evidence", 2);
    na_if_unsupported(t, iidglm_sampler_log_evidence(t->sampler, evidence, evidence + 1), evidence,
                      2);
}

static void put_grid(task *t, const iidglm_envelope *envelope, size_t most_cells) {
    /* In the order of the IIDGLM_GRID_VECTOR_ and IIDGLM_GRID_MATRIX_ codes. */
    static const char *vectors[] = {"origin", "standard_mode", "data_precision",
                                    "widths", "lower_cuts",    "upper_cuts"};
    static const char *matrices[] = {"transform", "inverse_transform", "whitening", "rotation",
                                     "moved_precision"};
    size_t cells, size = model_columns(t), *points = (size_t *)R_alloc(size, sizeof *points);
    check(t, iidglm_grid_size(envelope, &cells, points, size));
    put_number(t, "cell_count", (double)cells);
    double *counts = put_reals(t, "points", size);
    for (size_t i = 0; i < size; i++) counts[i] = (double)points[i];
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        check(t,
              iidglm_grid_vector(envelope, (int32_t)i + 1, put_reals(t, vectors[i], size), size));
    for (size_t i = 0; i < sizeof matrices / sizeof *matrices; i++) {
        double *values = put_matrix(t, matrices[i], size, size);
        check(t, iidglm_grid_matrix(envelope, (int32_t)i + 1, BY_COLUMN, values, size * size));
    }

    size_t count = cells < most_cells ? cells : most_cells;
    double *regions = put_matrix(t, "regions", count, size);
    double *tangents = put_matrix(t, "tangent_points", count, size);
    double *gradients = put_matrix(t, "gradients", count, size);
    double *values = put_reals(t, "values", count), *constants = put_reals(t, "constants", count);
    check(t, iidglm_grid_cells(envelope, open_options(t), 0, count, BY_COLUMN, regions, tangents,
                               gradients, count * size, values, constants,
                               put_reals(t, "log_probabilities", count)));
}

void task_inspect(task *t, SEXP input) {
    const iidglm_envelope *envelope = open_envelope(t);
    int32_t method = put_envelope(t, envelope);
    double *cost = put_reals(t, "cost", 2);
    check(t, iidglm_envelope_predicted_cost(envelope, cost, cost + 1));
    if (method == IIDGLM_METHOD_GRID) put_grid(t, envelope, whole(input, "max_cells"));
}

void task_negative_log_likelihood(task *t, SEXP input) {
    size_t columns = model_columns(t);
    double *value = put_reals(t, "value", 1), *gradient = put_reals(t, "gradient", columns);
    check(t, iidglm_model_negative_log_likelihood(
                 open_model(t), open_options(t), number(input, "at"), 1, reals(input, "b", columns),
                 BY_COLUMN, value, gradient, columns));
}

typedef const double *array;

/* In the order of truncated_names in R. */
static const struct {
    iidglm_status (*probability)(size_t, array, array, array, array, array, array, int32_t,
                                 double *);
    iidglm_status (*quantile)(size_t, array, array, array, array, array, int32_t, double *);
    iidglm_status (*draw)(size_t, array, array, array, array, uint64_t, uint64_t, double *);
} distributions[] = {
    {iidglm_truncated_normal_probability, iidglm_truncated_normal_quantile,
     iidglm_truncated_normal_draw},
    {iidglm_truncated_gamma_probability, iidglm_truncated_gamma_quantile,
     iidglm_truncated_gamma_draw},
    {iidglm_truncated_inverse_gamma_probability, iidglm_truncated_inverse_gamma_quantile,
     iidglm_truncated_inverse_gamma_draw},
};

/* Draws if the input has a seed, quantiles if it has `p`, and otherwise probabilities. */
void task_truncated(task *t, SEXP input) {
    size_t which = whole(input, "distribution") - 1, count = whole(input, "count");
    if (which >= sizeof distributions / sizeof *distributions) Rf_error("unknown distribution");
    SEXP in = field(input, "arrays");
    array first = optional_reals(in, "first", count), second = optional_reals(in, "second", count);
    array lower = optional_reals(in, "lower", count), upper = optional_reals(in, "upper", count);
    double *values = put_reals(t, "values", count);
    if (has(input, "seed")) {
        check(t, distributions[which].draw(count, first, second, lower, upper, whole(input, "seed"),
                                           0, values));
    } else if (has(in, "p")) {
        check(t, distributions[which].quantile(count, reals(in, "p", count), first, second, lower,
                                               upper, code(input, "flags"), values));
    } else {
        check(t, distributions[which].probability(count, optional_reals(in, "from", count),
                                                  optional_reals(in, "to", count), first, second,
                                                  lower, upper, code(input, "flags"), values));
    }
}

void task_devices(task *t, SEXP input) {
    (void)input;
    size_t count;
    check(t, iidglm_device_count(&count));
    SEXP names = put(t, "name", Rf_allocVector(STRSXP, (R_xlen_t)count));
    double *types = put_reals(t, "type", count), *units = put_reals(t, "compute_units", count);
    double *doubles = put_reals(t, "double_precision", count);
    for (size_t i = 0; i < count; i++) {
        const char *name;
        int32_t type, has_doubles;
        size_t unit_count;
        check(t, iidglm_device_describe((int32_t)i, &name, &type, &unit_count, &has_doubles));
        SET_STRING_ELT(names, (R_xlen_t)i, Rf_mkCharCE(name, CE_UTF8));
        types[i] = type;
        units[i] = (double)unit_count;
        doubles[i] = has_doubles;
    }
    int32_t best;
    if (iidglm_device_best(&best) == IIDGLM_OK) put_number(t, "best", best + 1);
}

void task_diagnosis(task *t, SEXP input) {
    (void)input;
    const char *text;
    check(t, iidglm_device_diagnosis(&text));
    put_text(t, "text", text);
}
