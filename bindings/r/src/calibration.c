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

void task_weak_prior(task *t, SEXP input) {
    (void)input;
    put_result(t, iidglm_calibrate_weak(open_model(t), open_options(t), &t->result));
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
