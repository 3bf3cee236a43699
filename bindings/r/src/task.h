/* A task is one call from R: it reads a named list, calls the library, and returns a named list.
 *
 * Every handle lives in the task and is freed when the task ends, by return or by any R jump. R
 * runs above a Rust frame only in the progress callback, which holds a jump back until the library
 * has returned. So task code may raise R errors freely, and needs no PROTECT. */

#ifndef IIDGLM_R_TASK_H
#define IIDGLM_R_TASK_H

#define R_NO_REMAP
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>

#include "iidglm.h"

#define BY_COLUMN IIDGLM_LAYOUT_COLUMN_MAJOR

typedef struct {
    int wanted, shown;
    double started;
} progress_bar;

typedef struct task {
    void (*body)(struct task *, SEXP);
    SEXP input, values, names, jump;
    int outputs, jumped;
    progress_bar bar;
    iidglm_options *options;
    iidglm_model *model;
    iidglm_prior *prior;
    iidglm_scale_prior *scale;
    iidglm_zellner *zellner;
    iidglm_fit *fit;
    iidglm_result *result;
    iidglm_standard_model *standard;
    iidglm_envelope *envelope;
    iidglm_sampler *sampler;
} task;

/* task.c */
SEXP run_task(void (*body)(task *, SEXP), SEXP input);
/* Resumes a held jump, or raises a failure of the library as an R condition. */
void check(task *t, iidglm_status status);
SEXP call_package(const char *function, SEXP first, SEXP second);

/* Inputs, by name. Each checks the type and length that it is about to rely on. */
SEXP field(SEXP list, const char *name);
int has(SEXP list, const char *name);
double number(SEXP list, const char *name);
int32_t code(SEXP list, const char *name);
uint64_t whole(SEXP list, const char *name);
size_t length_of(SEXP list, const char *name);
const double *reals(SEXP list, const char *name, size_t length);
const double *optional_reals(SEXP list, const char *name, size_t length);
const double *matrix(SEXP list, const char *name, size_t *rows, size_t *columns);

/* Outputs, by name. */
SEXP put(task *t, const char *name, SEXP value);
double *put_reals(task *t, const char *name, size_t length);
double *put_matrix(task *t, const char *name, size_t rows, size_t columns);
void put_number(task *t, const char *name, double value);
void put_text(task *t, const char *name, const char *text);

/* progress.c */
int32_t hear_progress(void *task, int32_t stage, uint64_t done, uint64_t total);
void start_bar(progress_bar *bar, int wanted);
void clear_bar(progress_bar *bar);

/* handles.c: each makes its handle from the input's entry of that name. */
const iidglm_options *open_options(task *t);
const iidglm_model *open_model(task *t);
const iidglm_prior *open_prior(task *t);
const iidglm_envelope *open_envelope(task *t);
const iidglm_fit *open_fit(task *t);
size_t model_columns(task *t);
/* A scale prior travels as the arguments of iidglm_scale_prior_new. */
enum { SCALE_KIND, SCALE_FIRST, SCALE_SECOND, SCALE_LOWER, SCALE_UPPER, SCALE_NUMBERS };

/* Replaces the task's model, prior or fit by one made from it. The new one is the task's before
 * anything can jump, and is written only on success. */
#define EXTEND(t, kind, function, ...)                                                             \
    do {                                                                                           \
        iidglm_##kind *before = (t)->kind;                                                         \
        iidglm_status status = function(before, __VA_ARGS__, &(t)->kind);                          \
        if (status == IIDGLM_OK) iidglm_##kind##_free(before);                                     \
        check(t, status);                                                                          \
    } while (0)

/* results.c: outputs every field of t->result, once `status` is checked. */
void put_result(task *t, iidglm_status status);

/* The tasks, which R calls by these names. */
/* clang-format off */
#define TASKS(X) \
    X(version) X(names) X(family) X(default_prior) X(scale_for) X(prior_density) X(check_prior) X(piled_scales) \
    X(prior_draw) X(predictive_summary) X(r_squared) \
    X(draw) X(inspect) X(negative_log_likelihood) X(truncated) X(devices) \
    X(diagnosis) X(zellner) X(prior_moments) X(conflict) X(maximum_likelihood) \
    X(unidentified) X(null_coefficients) X(summary) X(covariance) X(tails) X(directional_tail) \
    X(values) X(row_means) X(simulate) X(dic) X(waic) X(anova) X(bayes_factor) X(influence) \
    X(standardise) X(grid_plan) X(standard_loss) X(standard_cells) X(standard_draw) X(centring) \
    X(joint_cells) X(joint_draw)
/* clang-format on */

#define DECLARE_TASK(name) void task_##name(task *t, SEXP input);
TASKS(DECLARE_TASK)

/* deferred.c */
SEXP defer(SEXP recipe, SEXP quantity, SEXP shape, SEXP names);
SEXP is_pending(SEXP value);
SEXP mark(SEXP recipe);
void register_deferred(DllInfo *library);

#endif
