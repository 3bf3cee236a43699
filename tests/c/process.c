/* The library as a guest in a process: host threads, fork, and state that belongs to the host. */

#include "support.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

int openblas_get_num_threads(void);
void openblas_set_num_threads(int threads);

/* Enough work that each call starts threads of its own. */
enum { ROWS = 300, COLUMNS = 4, DRAWS = 10000, LENGTH = DRAWS * COLUMNS, HOST_THREADS = 12 };

typedef struct {
    const iidglm_envelope *envelope;
    uint64_t stream;
    size_t threads;
    double draws[LENGTH];
} job;

static void *run(void *argument) {
    job *job = argument;
    iidglm_sampler *sampler;
    OK(iidglm_sampler_new(job->envelope, SEED, job->stream, &sampler));

    /* The message must still be this thread's after the others have failed in their own ways. */
    char own[40];
    snprintf(own, sizeof own, "threads is %d;", 2000 + (int)job->stream);
    FAILS(iidglm_sampler_set_threads(sampler, 2000 + job->stream), INVALID_ARGUMENT, own);

    OK(iidglm_sampler_set_threads(sampler, job->threads));
    OK(draw(sampler, DRAWS, COLUMNS, job->draws));
    CHECK(strstr(iidglm_last_error(), own));
    iidglm_sampler_free(sampler);
    return NULL;
}

static job jobs[HOST_THREADS], alone;

static void threads_share_an_envelope(const iidglm_envelope *envelope) {
    pthread_t threads[HOST_THREADS];
    for (size_t i = 0; i < HOST_THREADS; i++) {
        jobs[i] = (job){.envelope = envelope, .stream = i, .threads = i % 4};
        CHECK(pthread_create(&threads[i], NULL, run, &jobs[i]) == 0);
    }
    for (size_t i = 0; i < HOST_THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
    for (size_t i = 0; i < HOST_THREADS; i++) {
        alone = (job){.envelope = envelope, .stream = i, .threads = 1};
        run(&alone);
        CHECK(same(jobs[i].draws, alone.draws, LENGTH));
    }
}

/* Draws stream 0 again, from the parent's envelope and from one that it builds itself. */
static int child_draws(void *route_taken) {
    handles own = ready(*(const route *)route_taken, ROWS, COLUMNS);
    const iidglm_envelope *envelopes[] = {jobs[0].envelope, own.envelope};
    for (size_t i = 0; i < COUNT(envelopes); i++) {
        alone = (job){.envelope = envelopes[i], .threads = 3};
        run(&alone);
        CHECK(same(jobs[0].draws, alone.draws, LENGTH));
    }
    handles_free(&own);
    return 0;
}

static int live_threads(void) {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    int threads = 0;
    CHECK(status);
    while (fgets(line, sizeof line, status)) sscanf(line, "Threads: %d", &threads);
    fclose(status);
    return threads;
}

static void no_thread_outlives_a_call(const iidglm_envelope *envelope) {
    int before = live_threads();
    alone = (job){.envelope = envelope, .threads = 4};
    run(&alone);
    /* The kernel counts a thread for a moment after it has been joined. */
    for (int wait = 0; wait < 500 && live_threads() > before; wait++) usleep(10000);
    CHECK(before > 0 && live_threads() <= before);
}

int main(void) {
    struct sigaction before[32] = {0}, after;
    for (int signal = 1; signal < 32; signal++) sigaction(signal, NULL, &before[signal]);
    openblas_set_num_threads(3);
    int blas_threads = openblas_get_num_threads();

    for (size_t i = 0; i < ROUTE_COUNT; i++) {
        route route = routes[i];
        handles made = ready(route, ROWS, COLUMNS);
        no_thread_outlives_a_call(made.envelope);
        threads_share_an_envelope(made.envelope);
        CHECK(openblas_get_num_threads() == blas_threads);
        CHECK(in_child(child_draws, &route) == 0);
        handles_free(&made);
    }

    for (int signal = 1; signal < 32; signal++) {
        CHECK(sigaction(signal, NULL, &after) == 0);
        CHECK(after.sa_handler == before[signal].sa_handler);
    }
    return 0;
}
