#include "support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

const route routes[ROUTE_COUNT] = {
    {"closed form", IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY, NORMAL, IIDGLM_METHOD_AUTO},
    {"transport", IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_LOGIT, NORMAL, IIDGLM_METHOD_TRANSPORT},
    {"grid", IIDGLM_FAMILY_POISSON, IIDGLM_LINK_LOG, NORMAL, IIDGLM_METHOD_GRID},
    {"conjugate", IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY, NORMAL_GAMMA, IIDGLM_METHOD_AUTO},
    {"precision", IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY, INDEPENDENT_NORMAL_GAMMA,
     IIDGLM_METHOD_AUTO},
    {"joint grid", IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY, INDEPENDENT_NORMAL_GAMMA,
     IIDGLM_METHOD_GRID},
    {"dispersion only", IIDGLM_FAMILY_GAMMA, IIDGLM_LINK_LOG, GAMMA, IIDGLM_METHOD_AUTO},
    {"tall", IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_LOGIT, NORMAL, IIDGLM_METHOD_TALL},
    {"overdispersed", IIDGLM_FAMILY_NEGATIVE_BINOMIAL, IIDGLM_LINK_LOG, DISPERSION_SCALE,
     IIDGLM_METHOD_AUTO},
    {"joint knots", IIDGLM_FAMILY_POISSON, IIDGLM_LINK_LOG, GROUP_SCALE, IIDGLM_METHOD_TRANSPORT},
    {"marginal knots", IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_LOGIT, GROUP_SCALE,
     IIDGLM_METHOD_MARGINAL},
};

static const char *context = "";

void set_context(const char *name) { context = name; }

void check(bool holds, const char *text, const char *file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: [%s] failed: %s\n", file, line, context, text);
    _exit(1);
}

void check_status(iidglm_status status, iidglm_status expected, const char *words, const char *text,
                  const char *file, int line) {
    bool holds = status == expected && strstr(iidglm_last_error(), words);
    if (!holds) {
        fprintf(stderr, "expected status %d and \"%s\", got %d and \"%s\"\n", expected, words,
                status, iidglm_last_error());
    }
    check(holds, text, file, line);
}

double *doubles(size_t length) {
    double *values = calloc(length, sizeof *values);
    CHECK(values);
    return values;
}

bool same(const double *a, const double *b, size_t length) {
    return memcmp(a, b, length * sizeof *a) == 0;
}

problem simulate(route route, size_t rows, size_t coefficients, double prior_variance) {
    size_t levels = route.prior == GROUP_SCALE ? coefficients - 2 : 0;
    size_t columns = coefficients - levels;
    problem made = {route,
                    rows,
                    columns,
                    doubles(rows * columns),
                    doubles(rows),
                    doubles(columns),
                    doubles(columns * columns),
                    levels,
                    calloc(rows, sizeof(uint32_t))};
    CHECK(made.level);
    unsigned short state[3] = {1, 2, 3};
    for (size_t i = 0; i < rows; i++) {
        double *row = made.x + i * columns;
        for (size_t j = 0; j < columns; j++) row[j] = j ? 2 * erand48(state) - 1 : 1;
        double signal = 0.5 * row[columns - 1], uniform = erand48(state);
        double logistic = signal + log(uniform / (1 - uniform));
        double exponential = -exp(signal) * log(uniform);
        made.y[i] = route.family == IIDGLM_FAMILY_GAUSSIAN   ? logistic
                    : route.family == IIDGLM_FAMILY_BINOMIAL ? logistic > 0
                    : route.family == IIDGLM_FAMILY_GAMMA    ? exponential
                                                             : round(exponential);
        if (levels) made.level[i] = (uint32_t)(i % levels);
    }
    for (size_t j = 0; j < columns; j++) made.covariance[j * columns + j] = prior_variance;
    return made;
}

void problem_free(problem *problem) {
    free(problem->x);
    free(problem->y);
    free(problem->mean);
    free(problem->covariance);
    free(problem->level);
}

static iidglm_status make_scaled_prior(const problem *p, iidglm_prior **out) {
    iidglm_prior *normal = NULL;
    iidglm_scale_prior *scale = NULL;
    iidglm_status status = iidglm_prior_normal(p->columns, p->mean, p->covariance, 1, &normal);
    if (!status) status = iidglm_scale_prior_new(IIDGLM_SCALE_EXPONENTIAL, 1, 0, 0.1, 3, &scale);
    if (!status) {
        status = p->levels ? iidglm_prior_with_group_scale(normal, scale, out)
                           : iidglm_prior_with_dispersion_scale(normal, scale, out);
    }
    iidglm_scale_prior_free(scale);
    iidglm_prior_free(normal);
    return status;
}

static iidglm_status make_prior(const problem *p, iidglm_prior **out) {
    switch (p->route.prior) {
    case NORMAL:
        return iidglm_prior_normal(p->columns, p->mean, p->covariance, 1, out);
    case NORMAL_GAMMA:
        return iidglm_prior_normal_gamma(p->columns, p->mean, p->covariance, 2, 2, out);
    case INDEPENDENT_NORMAL_GAMMA:
        return iidglm_prior_independent_normal_gamma(p->columns, p->mean, p->covariance, 2, 2, 2, 5,
                                                     out);
    case GAMMA:
        return iidglm_prior_gamma(p->columns, p->mean, 2, 2, 0, INFINITY, out);
    default:
        return make_scaled_prior(p, out);
    }
}

iidglm_status prepare(const problem *p, handles *made) {
    *made = (handles){0};
    iidglm_status status =
        iidglm_model_new(p->route.family, p->route.link, p->rows, p->columns, p->x,
                         IIDGLM_LAYOUT_ROW_MAJOR, p->y, NULL, NULL, &made->model);
    if (!status && p->levels) {
        iidglm_model *pooled = made->model;
        made->model = NULL;
        status = iidglm_model_with_groups(pooled, p->levels, p->level, NULL, p->rows, &made->model);
        iidglm_model_free(pooled);
    }
    if (!status) status = make_prior(p, &made->prior);
    if (!status) status = iidglm_options_new(&made->options);
    return status ? status : iidglm_options_set_method(made->options, p->route.method);
}

iidglm_status build(handles *made) {
    iidglm_status status =
        iidglm_envelope_new(made->model, made->prior, made->options, &made->envelope);
    return status ? status : iidglm_sampler_new(made->envelope, SEED, 0, &made->sampler);
}

handles ready(route route, size_t rows, size_t columns) {
    set_context(route.name);
    problem problem = simulate(route, rows, columns, 1);
    handles made;
    OK(prepare(&problem, &made));
    problem_free(&problem);
    OK(build(&made));
    return made;
}

void handles_free(handles *made) {
    iidglm_model_free(made->model);
    iidglm_prior_free(made->prior);
    iidglm_options_free(made->options);
    iidglm_envelope_free(made->envelope);
    iidglm_sampler_free(made->sampler);
    *made = (handles){0};
}

iidglm_status draw(iidglm_sampler *sampler, size_t draws, size_t columns, double *coefficients) {
    return iidglm_sampler_draw(sampler, draws, IIDGLM_LAYOUT_ROW_MAJOR, coefficients,
                               draws * columns, NULL, NULL);
}

sample draw_sample(handles *made, size_t draws, size_t others) {
    sample new = {.draws = draws, .others = others, .parameters = doubles(draws * others)};
    if (!made->envelope) {
        OK(iidglm_options_new(&made->options));
        OK(iidglm_options_set_expected_draws(made->options, draws));
        OK(build(made));
    }
    OK(iidglm_envelope_columns(made->envelope, &new.width));
    new.coefficients = doubles(draws * new.width);
    OK(iidglm_sampler_draw_parameters(made->sampler, draws, IIDGLM_LAYOUT_ROW_MAJOR,
                                      new.coefficients, draws * new.width, new.parameters,
                                      draws * others, NULL));
    OK(iidglm_sampler_log_evidence(made->sampler, &new.evidence, &new.evidence_error));
    if (made->model) {
        OK(iidglm_fit_from_draws(made->model, draws, new.coefficients, draws * new.width,
                                 new.parameters, draws * others, IIDGLM_LAYOUT_ROW_MAJOR,
                                 &new.fit));
    }
    return new;
}

void sample_free(sample *sample) {
    free(sample->coefficients), free(sample->parameters);
    iidglm_fit_free(sample->fit);
}

bool has_mean(const double *column, size_t draws, size_t stride, double truth) {
    double sum = 0, squares = 0;
    for (size_t i = 0; i < draws; i++) sum += column[i * stride];
    for (size_t i = 0; i < draws; i++) squares += pow(column[i * stride] - sum / draws, 2);
    return fabs(sum - draws * truth) < 5 * sqrt(squares);
}

bool follows(const sample *sample, const double *column, size_t stride,
             double (*log_density)(double), double lower, double upper) {
    enum { STEPS = 4000 };
    double mass = 0, moment = 0, step = (upper - lower) / STEPS;
    for (int i = 0; i < STEPS; i++) {
        double point = lower + (i + 0.5) * step, part = step * exp(log_density(point));
        mass += part, moment += point * part;
    }
    return has_mean(column, sample->draws, stride, moment / mass) &&
           fabs(sample->evidence - log(mass)) < 5 * sample->evidence_error + 1e-4;
}

int in_child(int (*body)(void *), void *argument) {
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(120);
        _exit(body(argument));
    }
    int outcome;
    CHECK(waitpid(child, &outcome, 0) == child);
    if (WIFSIGNALED(outcome)) fprintf(stderr, "child: %s\n", strsignal(WTERMSIG(outcome)));
    CHECK(WIFEXITED(outcome));
    return WEXITSTATUS(outcome);
}
