/* Calls every function of the C API, in any order and with any values. A finding is a crash, a
 * leak, a hang, a status that admits a defect, or a draw that is not finite.
 *
 * `make fuzz` runs it. To see the calls of a finding: IIDGLM_FUZZ_TRACE=1 build/fuzz/api FILE */

#include "target.h"
#include "arguments.h"

#include <float.h>
#include <iidglm.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { MOST_CALLS = 40, MOST_HANDLES = 2 * MOST_CALLS };

/* The live handles of one type, oldest first. */
typedef struct {
    const char *type;
    void (*free)(void *);
    void *handles[MOST_HANDLES];
    size_t count;
} pool;

typedef struct {
    const char *name;
    iidglm_status (*make)(void);
} call;

static clock_t call_began;

/* Cancels after the given number of reports, if any, and whenever a call has run for 80 ms. */
static int32_t watchdog(void *patience, int32_t stage, uint64_t done, uint64_t total) {
    require(stage >= IIDGLM_STAGE_MODE && done <= total, "a malformed progress report");
    return (patience && (*(int *)patience)-- == 0) || clock() - call_began > CLOCKS_PER_SEC / 12;
}

static void *choose_patience(void) {
    static int reports;
    reports = (int)next_byte() % 8;
    return &reports;
}

static bool holds(const pool *pool, const char *type) { return strcmp(pool->type, type) == 0; }

static void keep_handle(pool *pool, void *handle, iidglm_status status) {
    require(!handle == (status != IIDGLM_OK), "a handle is written on success only");
    if (!handle) return;
    pool->handles[pool->count++] = handle;
    if (holds(pool, "iidglm_options")) {
        iidglm_options_set_progress(handle, watchdog, NULL);
        iidglm_options_set_threads(handle, 1);
    }
    if (holds(pool, "iidglm_sampler")) iidglm_sampler_set_progress(handle, watchdog, NULL);
}

/* Usually the newest. Options are never NULL, since nothing could then end a long call. */
static void *choose_handle(pool *pool) {
    if (holds(pool, "iidglm_options")) {
        iidglm_options *fresh;
        if (!pool->count && !iidglm_options_new(&fresh)) keep_handle(pool, fresh, IIDGLM_OK);
    } else if (!pool->count || rarely()) {
        return NULL;
    }
    unsigned byte = next_byte();
    size_t at = byte < 192 ? pool->count - 1 : byte % pool->count;
    trace("  %s %zu\n", pool->type, at);
    return pool->handles[at];
}

static void *take_handle(pool *pool) {
    if (!pool->count) return NULL;
    size_t at = next_byte() % pool->count;
    void *handle = pool->handles[at];
    pool->handles[at] = pool->handles[--pool->count];
    return handle;
}

#include "calls.inc" /* from tools/fuzz_calls.py */

static bool reached[COUNT(calls)];

static bool make_call(size_t index) {
    trace("%s\n", calls[index].name);
    call_began = clock();
    iidglm_status status = calls[index].make();
    trace("  -> %d %s\n", status, status ? iidglm_last_error() : "");
    require(status != IIDGLM_ERROR_INTERNAL && status != IIDGLM_ERROR_ENVELOPE_FAULT,
            calls[index].name);
    require(!status || *iidglm_last_error(), "a failure without a message");
    release_buffers();
    reached[index] |= !status;
    return !status;
}

/* Makes one of the calls whose names start so. */
static bool make_any(const char *prefix) {
    size_t matches[COUNT(calls)], count = 0;
    for (size_t i = 0; i < COUNT(calls); i++) {
        if (!strncmp(calls[i].name, prefix, strlen(prefix))) matches[count++] = i;
    }
    require(count > 0, prefix);
    return make_call(matches[next_byte() % count]);
}

/* Chance alone would seldom line up the calls that lead to a draw. */
static void make_a_fit(void) {
    make_any("iidglm_model_new");
    if (next_byte() % 2) make_any("iidglm_options_set_method");
    for (unsigned left = next_byte() % 3; left; left--) make_any("iidglm_options_set_");
    static const char *const priors[] = {"iidglm_prior_normal", "iidglm_prior_normal",
                                         "iidglm_prior_independent", "iidglm_prior_gamma"};
    for (int tries = 0; tries < 4; tries++) {
        if (make_any(priors[next_byte() % COUNT(priors)]) && make_any("iidglm_envelope_new")) break;
    }
    if (make_any("iidglm_sampler_new")) make_any("iidglm_sampler_draw");
    make_any("iidglm_fit_new");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    /* No OpenCL driver is loaded: one takes seconds to compile, and keeps its memory. */
    setenv("OCL_ICD_VENDORS", "/dev/null/none", 0);
    start_input(data, size);
    if (!rarely()) make_a_fit();
    for (int made = 0; made < MOST_CALLS && !input_is_spent(); made++) {
        make_call(next_byte() % COUNT(calls));
    }
    for (pool *pool = pools; pool < pools + COUNT(pools); pool++) {
        while (pool->count) pool->free(pool->handles[--pool->count]);
    }
    return 0;
}

double share_of_api_reached(void) {
    double count = 0;
    for (size_t i = 0; i < COUNT(calls); i++) {
        if (!reached[i]) trace("never succeeded: %s\n", calls[i].name);
        count += reached[i];
    }
    return count / (double)COUNT(calls);
}
