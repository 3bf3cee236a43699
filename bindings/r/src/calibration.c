/* Tasks that set up and check priors. */

#include "task.h"

void task_zellner(task *t, SEXP input) {
    static const struct {
        const char *name;
        int32_t code;
    } settings[] = {
        {"pwt", IIDGLM_ZELLNER_WEIGHT},
        {"pwt_default", IIDGLM_ZELLNER_DEFAULT_WEIGHTS},
        {"n_prior", IIDGLM_ZELLNER_PRIOR_SAMPLE_SIZE},
        {"sd", IIDGLM_ZELLNER_SD},
        {"mu", IIDGLM_ZELLNER_MEAN},
        {"dispersion", IIDGLM_ZELLNER_DISPERSION},
        {"k", IIDGLM_ZELLNER_EXTRA_DF},
        {"n_effective", IIDGLM_ZELLNER_SAMPLE_SIZE},
        {"Sigma_0", IIDGLM_ZELLNER_UNIT_COVARIANCE},
        {"bhat", IIDGLM_ZELLNER_ESTIMATE},
    };
    SEXP in = field(input, "settings");
    check(t, iidglm_zellner_new(&t->zellner));
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++) {
        const char *name = settings[i].name;
        if (!has(in, name)) continue;
        size_t length = length_of(in, name);
        check(t, iidglm_zellner_set(t->zellner, settings[i].code, reals(in, name, length), length));
    }
    check(t, iidglm_zellner_set_sources(t->zellner, code(input, "intercept_source"),
                                        code(input, "effects_source")));
    put_result(t, iidglm_calibrate_zellner(open_model(t), t->zellner, open_options(t), &t->result));
}

void task_default_prior(task *t, SEXP input) {
    (void)input;
    check(t, iidglm_prior_default(open_model(t), open_options(t), &t->prior));
    put_result(t, iidglm_prior_parts(t->prior, &t->result));
}

/* `term` counts from 1, and 0 is the dispersion. */
void task_scale_for(task *t, SEXP input) {
    const double *asked = reals(input, "asked", SCALE_NUMBERS);
    int32_t kind, term = code(input, "term");
    check(t, iidglm_scale_prior_for(open_model(t), term ? term - 1 : IIDGLM_TERM_DISPERSION,
                                    (int32_t)asked[SCALE_KIND], asked[SCALE_FIRST],
                                    asked[SCALE_SECOND], asked[SCALE_LOWER], asked[SCALE_UPPER],
                                    open_options(t), &t->scale));
    double *at = put_reals(t, "scale", SCALE_NUMBERS);
    check(t, iidglm_scale_prior_get(t->scale, &kind, at + SCALE_FIRST, at + SCALE_SECOND,
                                    at + SCALE_LOWER, at + SCALE_UPPER));
    at[SCALE_KIND] = kind;
}

/* `parameter` counts from 1. */
void task_prior_density(task *t, SEXP input) {
    size_t count = length_of(input, "at");
    check(t, iidglm_prior_density(open_prior(t), whole(input, "parameter") - 1,
                                  reals(input, "at", count), count, put_reals(t, "values", count)));
}

void task_prior_draw(task *t, SEXP input) {
    size_t draws = whole(input, "n"), terms, effects;
    check(t, iidglm_model_terms(open_model(t), &terms, &effects));
    size_t columns = model_columns(t) + effects;
    double *scales = terms ? put_matrix(t, "scales", draws, terms) : NULL;
    double *coefficients = put_matrix(t, "coefficients", draws, columns);
    check(t,
          iidglm_prior_draw(open_model(t), open_prior(t), draws, whole(input, "seed"), 0, BY_COLUMN,
                            coefficients, draws * columns, put_reals(t, "dispersion", draws),
                            scales, draws * terms, open_options(t)));
}

void task_check_prior(task *t, SEXP input) {
    (void)input;
    put_result(t, iidglm_fit_check_prior(open_fit(t), open_prior(t), open_options(t), &t->result));
}

void task_piled_scales(task *t, SEXP input) {
    (void)input;
    put_result(t, iidglm_fit_piled_scales(open_fit(t), open_prior(t), &t->result));
}

void task_prior_moments(task *t, SEXP input) {
    (void)input;
    put_result(t, iidglm_prior_moments(open_prior(t), &t->result));
}

void task_conflict(task *t, SEXP input) {
    size_t columns = model_columns(t);
    check(t, iidglm_prior_conflict(open_model(t), open_prior(t), number(input, "level"),
                                   open_options(t), put_reals(t, "ratios", columns), columns));
}

void task_maximum_likelihood(task *t, SEXP input) {
    (void)input;
    put_result(t, iidglm_maximum_likelihood(open_model(t), open_options(t), &t->result));
}

void task_unidentified(task *t, SEXP input) {
    (void)input;
    size_t columns = model_columns(t);
    int32_t *flags = LOGICAL(put(t, "flags", Rf_allocVector(LGLSXP, (R_xlen_t)columns)));
    check(t, iidglm_unidentified_columns(open_model(t), open_options(t), flags, columns));
}

void task_null_coefficients(task *t, SEXP input) {
    (void)input;
    size_t columns = model_columns(t);
    double *coefficients = put_reals(t, "coefficients", columns);
    check(t, iidglm_null_coefficients(open_model(t), open_options(t), coefficients, columns));
}
