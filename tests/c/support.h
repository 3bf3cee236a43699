/* Checks and simulated problems for the C tests. A test prints only when it fails. */

#ifndef SUPPORT_H
#define SUPPORT_H

#include <iidglm.h>
#include <stdbool.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CHECK(holds) check((holds), #holds, __FILE__, __LINE__)
#define OK(call) check_status((call), IIDGLM_OK, "", #call, __FILE__, __LINE__)
/* The call fails with IIDGLM_ERROR_<status>, and a message that contains the words. */
#define FAILS(call, status, words)                                                                 \
    check_status((call), IIDGLM_ERROR_##status, (words), #call, __FILE__, __LINE__)

/* Replaces a handle of this type by the `next` that a call makes from it. */
#define BECOMES(type, handle, call)                                                                \
    do {                                                                                           \
        iidglm_##type *next;                                                                       \
        OK(call);                                                                                  \
        iidglm_##type##_free(handle);                                                              \
        handle = next;                                                                             \
    } while (0)

void check(bool holds, const char *text, const char *file, int line);
void check_status(iidglm_status status, iidglm_status expected, const char *words, const char *text,
                  const char *file, int line);

/* Names the case that a failed check reports. */
void set_context(const char *name);

typedef enum {
    NORMAL,
    NORMAL_GAMMA,
    INDEPENDENT_NORMAL_GAMMA,
    GAMMA,
    DISPERSION_SCALE,
    GROUP_SCALE
} prior_kind;

/* One way to draw from a posterior. */
typedef struct {
    const char *name;
    int32_t family, link;
    prior_kind prior;
    int32_t method;
} route;

enum {
    CLOSED_FORM,
    TRANSPORT,
    GRID,
    CONJUGATE,
    PRECISION,
    JOINT_GRID,
    DISPERSION_ONLY,
    TALL,
    OVERDISPERSED,
    JOINT_KNOTS,
    MARGINAL_KNOTS,
    ROUTE_COUNT
};
extern const route routes[ROUTE_COUNT];

/* Simulated data, and the arrays of a prior with mean 0. Under a GROUP_SCALE prior most of the
 * coefficients that a test asks for are the `levels` of one term, and the rest are `columns`. */
typedef struct {
    route route;
    size_t rows, columns;
    double *x, *y, *mean, *covariance;
    size_t levels;
    uint32_t *level;
} problem;

problem simulate(route route, size_t rows, size_t coefficients, double prior_variance);
void problem_free(problem *problem);

typedef struct {
    iidglm_model *model;
    iidglm_prior *prior;
    iidglm_options *options;
    iidglm_envelope *envelope;
    iidglm_sampler *sampler;
} handles;

/* Makes the model, prior and options, and stops at the first failure. */
iidglm_status prepare(const problem *problem, handles *made);
/* Makes the envelope and the sampler, on stream 0 of SEED. */
iidglm_status build(handles *made);
/* Every handle for a simulated problem with a standard normal prior. */
handles ready(route route, size_t rows, size_t columns);
void handles_free(handles *made);

enum { SEED = 11 };

/* Draws into a row-major buffer. */
iidglm_status draw(iidglm_sampler *sampler, size_t draws, size_t columns, double *coefficients);

/* Row-major draws of a model, `width` coefficients and effects and `others` parameters in each. */
typedef struct {
    size_t draws, width, others;
    double *coefficients, *parameters, evidence, evidence_error;
    iidglm_fit *fit;
} sample;

/* Builds and draws. A model, if there is one, gives the sample its fit. */
sample draw_sample(handles *made, size_t draws, size_t others);
void sample_free(sample *sample);

/* Whether the mean of a column of independent draws is within five standard errors of the truth. */
bool has_mean(const double *column, size_t draws, size_t stride, double truth);

/* Whether a sample has the evidence, and that column the mean, of a density over one interval. */
bool follows(const sample *sample, const double *column, size_t stride,
             double (*log_density)(double), double lower, double upper);

/* Zeros, to be freed by the caller. */
double *doubles(size_t length);
bool same(const double *a, const double *b, size_t length);

/* Runs `body` in a forked child, which must end normally. A hang ends in an alarm. */
int in_child(int (*body)(void *), void *argument);

#endif
