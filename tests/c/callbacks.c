/* A caller's own likelihood, by rows and as a whole. It runs on the calling thread, and a failure
 * at any of its calls leaks nothing, as Valgrind judges. */

#include "support.h"

#include <math.h>
#include <pthread.h>

enum { ROWS = 6, DRAWS = 400, ACROSS = IIDGLM_LAYOUT_ROW_MAJOR };

static const double X[ROWS] = {-1, -0.4, 0.1, 0.5, 0.9, 1.6}, Y[ROWS] = {0, 1, 0, 1, 1, 1};
static const double ZERO = 0, ONE = 1;

/* A logit's loss times `factor`, which fails once it has had `patience` calls. */
typedef struct {
    double factor;
    long patience;
    pthread_t thread;
} caller;

static int32_t by_rows(void *data, size_t count, const uint32_t *row, const double *eta,
                       double *loss, double *slope, double *curvature) {
    caller *own = data;
    CHECK(pthread_equal(own->thread, pthread_self()));
    for (size_t k = 0; k < count; k++) {
        double chance = 1 / (1 + exp(-eta[k])), y = Y[row[k]];
        loss[k] = own->factor * (fmax(eta[k], 0) + log1p(exp(-fabs(eta[k]))) - y * eta[k]);
        slope[k] = own->factor * (chance - y), curvature[k] = own->factor * chance * (1 - chance);
    }
    return own->patience-- == 0;
}

static int32_t whole(void *data, size_t columns, const double *b, double *loss, double *gradient) {
    double eta[ROWS], losses[ROWS], slopes[ROWS], curvatures[ROWS], slope = 0;
    CHECK(columns == 1);
    for (int i = 0; i < ROWS; i++) eta[i] = X[i] * *b;
    int32_t stop =
        by_rows(data, ROWS, (uint32_t[]){0, 1, 2, 3, 4, 5}, eta, losses, slopes, curvatures);
    *loss = 0;
    for (int i = 0; i < ROWS; i++) *loss += losses[i], slope += X[i] * slopes[i];
    if (gradient) *gradient = slope;
    return stop;
}

static double log_density(double b) {
    double total = -(b * b + log(2 * M_PI)) / 2;
    for (int i = 0; i < ROWS; i++) total -= log1p(exp((1 - 2 * Y[i]) * X[i] * b));
    return total;
}

static iidglm_status start(bool is_whole, caller *own, handles *made) {
    *made = (handles){0};
    OK(iidglm_prior_normal(1, &ZERO, &ONE, 1, &made->prior));
    OK(iidglm_options_new(&made->options));
    OK(iidglm_options_set_threads(made->options, 2));
    if (!is_whole) {
        OK(iidglm_model_from_loss(ROWS, 1, X, ACROSS, NULL, by_rows, own, &made->model));
        return build(made);
    }
    iidglm_status status = iidglm_envelope_from_likelihood(whole, own, NULL, made->prior,
                                                           made->options, &made->envelope);
    return status ? status : iidglm_sampler_new(made->envelope, SEED, 0, &made->sampler);
}

static void check_draws(handles *made) {
    sample drawn = draw_sample(made, DRAWS, 1);
    CHECK(follows(&drawn, drawn.coefficients, 1, log_density, -8, 8));
    handles_free(made), sample_free(&drawn);
}

int main(void) {
    handles made = {0};
    OK(iidglm_model_new(IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_LOGIT, ROWS, 1, X, ACROSS, Y, NULL,
                        NULL, &made.model));
    OK(iidglm_prior_normal(1, &ZERO, &ONE, 1, &made.prior));
    check_draws(&made);
    FAILS(iidglm_model_from_loss(ROWS, 1, X, ACROSS, NULL, NULL, NULL, &made.model), NULL_POINTER,
          "loss");

    for (int is_whole = 0; is_whole < 2; is_whole++) {
        set_context(is_whole ? "a whole likelihood" : "a row's loss");
        caller own = {1, -1, pthread_self()};
        OK(start(is_whole, &own, &made));
        long calls = -1 - own.patience;
        check_draws(&made);

        for (long patience = 0; patience < calls; patience += 1 + patience) {
            own.patience = patience;
            FAILS(start(is_whole, &own, &made), CANCELLED, "");
            CHECK(own.patience == -1);
            handles_free(&made);
        }
        own.patience = calls;
        OK(start(is_whole, &own, &made));
        FAILS(draw(made.sampler, DRAWS, 1, (double[DRAWS]){0}), CANCELLED, "");
        handles_free(&made);

        own.factor = -0.2;
        FAILS(start(is_whole, &own, &made), INVALID_DATA, "convex");
        handles_free(&made);
        own.factor = NAN;
        FAILS(start(is_whole, &own, &made), INVALID_DATA, "NaN");
        handles_free(&made);
    }
    return 0;
}
