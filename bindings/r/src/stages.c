/* Tasks that run the grid's pipeline one stage at a time. */

#include "task.h"

static const iidglm_standard_model *open_standard(task *t) {
    SEXP in = field(t->input, "standard");
    size_t size = model_columns(t);
    check(t, iidglm_standard_model_from_parts(
                 open_model(t), 1, reals(in, "centre", size), reals(in, "data_precision", size),
                 reals(in, "moved_mean", size), reals(in, "moved_precision", size * size),
                 &t->standard));
    return t->standard;
}

/* The tangent points in each coordinate. They last until the task ends. */
static const size_t *open_points(task *t) {
    size_t size = model_columns(t), *points = (size_t *)R_alloc(size, sizeof *points);
    const double *given = reals(t->input, "points", size);
    for (size_t j = 0; j < size; j++) points[j] = given[j] == 3 ? 3 : 1;
    return points;
}

void task_standardise(task *t, SEXP input) {
    size_t size = model_columns(t);
    check(t, iidglm_standard_model_new(open_model(t), open_prior(t), reals(input, "mode", size),
                                       reals(input, "hessian", size * size), open_options(t),
                                       &t->standard));
    put_result(t, iidglm_standard_model_parts(t->standard, &t->result));
}

void task_grid_plan(task *t, SEXP input) {
    size_t size = length_of(input, "data_precision");
    size_t *points = (size_t *)R_alloc(size, sizeof *points);
    check(t, iidglm_grid_plan(size, reals(input, "data_precision", size), open_options(t), points,
                              NULL, put_reals(t, "candidates", 1)));
    double *counts = put_reals(t, "points", size);
    for (size_t j = 0; j < size; j++) counts[j] = (double)points[j];
}

void task_standard_loss(task *t, SEXP input) {
    size_t count, size;
    const double *at = matrix(input, "at", &count, &size);
    if (size != model_columns(t)) Rf_error("each point must have a value for each column");
    put_result(t, iidglm_standard_model_loss(open_standard(t), count, at, BY_COLUMN,
                                             open_options(t), &t->result));
}

void task_standard_cells(task *t, SEXP input) {
    (void)input;
    put_result(t, iidglm_standard_model_cells(open_standard(t), open_points(t), open_options(t),
                                              &t->result));
}

/* From the grid with the input's points, or else from the envelope that the options ask for. */
void task_standard_draw(task *t, SEXP input) {
    const iidglm_standard_model *standard = open_standard(t);
    if (has(input, "points")) {
        check(t, iidglm_standard_model_envelope(standard, open_points(t), open_options(t),
                                                &t->envelope));
    } else {
        check(t, iidglm_standard_model_prior(standard, &t->prior));
    }
    task_draw(t, input);
}

/* Under the input's prior, or else that of its standard model with its Gamma part. */
void task_centring(task *t, SEXP input) {
    if (has(input, "standard")) {
        SEXP gamma = field(input, "gamma");
        double shape = number(gamma, "shape"), rate = number(gamma, "rate");
        check(t, iidglm_standard_model_prior(open_standard(t), &t->prior));
        EXTEND(t, prior, iidglm_prior_with_gamma_precision, shape, rate, 0, R_PosInf);
    }
    put_result(t,
               iidglm_dispersion_centre(open_model(t), open_prior(t), open_options(t), &t->result));
}

static void open_joint(task *t) {
    SEXP gamma = field(t->input, "gamma");
    check(t, iidglm_standard_model_joint_envelope(
                 open_standard(t), number(gamma, "shape"), number(gamma, "rate"),
                 number(gamma, "disp_lower"), number(gamma, "disp_upper"),
                 number(gamma, "expected_squares"), open_options(t), &t->envelope));
}

void task_joint_cells(task *t, SEXP input) {
    open_joint(t);
    task_inspect(t, input);
}

void task_joint_draw(task *t, SEXP input) {
    open_joint(t);
    task_draw(t, input);
}
