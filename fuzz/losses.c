#include "losses.h"
#include "arguments.h"

#include <math.h>

/* A handle keeps its loss, so each kind is a function of its own. */
enum { LOGIT, HUBER, WALL, UNDEFINED, FAILING };

static int32_t evaluate(int kind, size_t row, double eta, double *loss, double *slope,
                        double *curvature) {
    double gap = eta - row % 3, chance = 1 / (1 + exp(-gap));
    if (kind == HUBER) {
        *slope = fmax(-1, fmin(1, gap)), *curvature = fabs(gap) < 1;
        *loss = *slope * (gap - *slope / 2);
    } else {
        *loss = fmax(gap, 0) + log1p(exp(-fabs(gap))) - gap / 2;
        *slope = chance - 0.5, *curvature = chance * (1 - chance);
    }
    if (eta > 2 && kind == WALL) *loss = INFINITY;
    if (eta > 2 && kind == UNDEFINED) *loss = NAN;
    return eta > 2 && kind == FAILING;
}

static int32_t by_rows(int kind, size_t count, const uint32_t *row, const double *eta, double *loss,
                       double *slope, double *curvature) {
    int32_t stop = 0;
    for (size_t k = 0; k < count; k++) {
        require(row[k] < LARGEST, "a loss is asked about a row that is not there");
        stop |= evaluate(kind, row[k], eta[k], loss + k, slope + k, curvature + k);
    }
    return stop;
}

static int32_t whole(int kind, size_t columns, const double *point, double *loss,
                     double *gradient) {
    int32_t stop = 0;
    *loss = 0;
    for (size_t j = 0; j < columns; j++) {
        double part, slope, curvature;
        stop |= evaluate(kind, j, point[j], &part, &slope, &curvature);
        *loss += part;
        if (gradient) gradient[j] = slope;
    }
    return stop;
}

#define DEFINE(kind)                                                                               \
    static int32_t rows_##kind(void *data, size_t count, const uint32_t *row, const double *eta,   \
                               double *loss, double *slope, double *curvature) {                   \
        return (void)data, by_rows(kind, count, row, eta, loss, slope, curvature);                 \
    }                                                                                              \
    static int32_t whole_##kind(void *data, size_t columns, const double *point, double *loss,     \
                                double *gradient) {                                                \
        return (void)data, whole(kind, columns, point, loss, gradient);                            \
    }

DEFINE(LOGIT)
DEFINE(HUBER)
DEFINE(WALL)
DEFINE(UNDEFINED)
DEFINE(FAILING)

static unsigned choose_kind(void) {
    unsigned kind = next_byte() % (FAILING + 1);
    trace("  loss = %u\n", kind);
    return kind;
}

iidglm_row_loss choose_row_loss(void) {
    static const iidglm_row_loss losses[] = {rows_LOGIT, rows_HUBER, rows_WALL, rows_UNDEFINED,
                                             rows_FAILING};
    return rarely() ? NULL : losses[choose_kind()];
}

iidglm_likelihood choose_likelihood(void) {
    static const iidglm_likelihood losses[] = {whole_LOGIT, whole_HUBER, whole_WALL,
                                               whole_UNDEFINED, whole_FAILING};
    return rarely() ? NULL : losses[choose_kind()];
}
