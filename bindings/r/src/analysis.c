/* Tasks on finished draws. */

#include "task.h"

void task_summary(task *t, SEXP input) {
    size_t draws, columns, count = length_of(input, "probabilities");
    const double *values = matrix(input, "draws", &draws, &columns);
    put_result(t, iidglm_draws_summary(draws, columns, values, BY_COLUMN,
                                       optional_reals(input, "probabilities", count), count,
                                       open_options(t), &t->result));
}

void task_covariance(task *t, SEXP input) {
    size_t draws, columns;
    const double *values = matrix(input, "draws", &draws, &columns);
    double *covariance = put_matrix(t, "covariance", columns, columns);
    check(t, iidglm_draws_covariance(draws, columns, values, BY_COLUMN, open_options(t), covariance,
                                     columns * columns));
}

void task_tails(task *t, SEXP input) {
    size_t draws, columns;
    const double *values = matrix(input, "draws", &draws, &columns);
    put_result(t, iidglm_draws_tails(draws, columns, values, BY_COLUMN,
                                     reals(input, "reference", columns), &t->result));
}

void task_directional_tail(task *t, SEXP input) {
    size_t draws, columns;
    const double *values = matrix(input, "draws", &draws, &columns);
    put_result(t, iidglm_draws_directional_tail(draws, columns, values, BY_COLUMN,
                                                reals(input, "reference", columns), open_options(t),
                                                &t->result));
}

static double *put_draws_by_rows(task *t, const iidglm_fit *fit, size_t *length) {
    size_t draws, rows;
    check(t, iidglm_fit_shape(fit, &draws, &rows));
    *length = draws * rows;
    return put_matrix(t, "values", draws, rows);
}

void task_values(task *t, SEXP input) {
    const iidglm_fit *fit = open_fit(t);
    int32_t quantity = code(input, "quantity");
    size_t length;
    double *values = put_draws_by_rows(t, fit, &length);
    if (has(input, "responses")) {
        check(t, iidglm_fit_residuals_of(fit, quantity, reals(input, "responses", length), length,
                                         open_options(t), BY_COLUMN, values, length));
    } else {
        check(t, iidglm_fit_values(fit, quantity, open_options(t), BY_COLUMN, values, length));
    }
}

void task_row_means(task *t, SEXP input) {
    size_t count = length_of(input, "probabilities");
    put_result(t, iidglm_fit_summary(open_fit(t), code(input, "quantity"),
                                     optional_reals(input, "probabilities", count), count,
                                     open_options(t), &t->result));
}

void task_predictive_summary(task *t, SEXP input) {
    size_t count = length_of(input, "probabilities");
    put_result(t, iidglm_fit_predictive_summary(open_fit(t), whole(input, "seed"), 0,
                                                optional_reals(input, "probabilities", count),
                                                count, open_options(t), &t->result));
}

void task_r_squared(task *t, SEXP input) {
    (void)input;
    const iidglm_fit *fit = open_fit(t);
    size_t draws;
    check(t, iidglm_fit_shape(fit, &draws, NULL));
    check(t, iidglm_fit_r_squared(fit, open_options(t), put_reals(t, "values", draws), draws));
}

void task_simulate(task *t, SEXP input) {
    const iidglm_fit *fit = open_fit(t);
    uint64_t seed = whole(input, "seed");
    if (has(input, "means")) {
        size_t draws, rows;
        const double *means = matrix(input, "means", &draws, &rows);
        check(t, iidglm_fit_simulate_around(fit, draws, rows, means, reals(input, "weights", rows),
                                            seed, 0, open_options(t), BY_COLUMN,
                                            put_matrix(t, "values", draws, rows), draws * rows));
    } else {
        size_t length;
        double *values = put_draws_by_rows(t, fit, &length);
        check(t, iidglm_fit_simulate(fit, seed, 0, open_options(t), BY_COLUMN, values, length));
    }
}

void task_dic(task *t, SEXP input) {
    (void)input;
    put_result(t, iidglm_fit_dic(open_fit(t), open_options(t), &t->result));
}

void task_waic(task *t, SEXP input) {
    (void)input;
    put_result(t, iidglm_fit_waic(open_fit(t), open_options(t), &t->result));
}

void task_anova(task *t, SEXP input) {
    size_t columns = model_columns(t), *terms = (size_t *)R_alloc(columns, sizeof *terms);
    const double *assign = reals(input, "terms", columns);
    for (size_t i = 0; i < columns; i++) terms[i] = (size_t)assign[i];
    put_result(t, iidglm_analysis_of_deviance(open_model(t), open_prior(t), terms, columns,
                                              whole(input, "n"), whole(input, "seed"), 0,
                                              open_options(t), &t->result));
}

void task_bayes_factor(task *t, SEXP input) {
    const double *first = reals(input, "first", 2), *second = reals(input, "second", 2);
    double *values = put_reals(t, "values", 3);
    check(t, iidglm_bayes_factor(first[0], first[1], second[0], second[1], values, values + 1,
                                 values + 2));
}

void task_influence(task *t, SEXP input) {
    size_t columns = model_columns(t);
    put_result(t, iidglm_influence(open_model(t), open_prior(t), reals(input, "mode", columns),
                                   columns, number(input, "mode_dispersion"), open_options(t),
                                   &t->result));
}
