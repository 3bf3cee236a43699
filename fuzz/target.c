/* Calls every function of the C API, in any order and with any values. A finding is a crash, a
 * leak, a hang, a status that admits a defect, or a draw that is not finite.
 *
 * `make fuzz` runs it. To see the calls of a finding: IIDGLM_FUZZ_TRACE=1 build/fuzz/api FILE */

#include "target.h"
#include "arguments.h"
#include "losses.h"

#include <float.h>
#include <iidglm.h>
#include <math.h>
#include <stdio.h>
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
/* Whether each call is meant to build on the one before it. */
static bool chained;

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
    size_t at = byte < 192 || chained ? pool->count - 1 : byte % pool->count;
    trace("  %s %zu\n", pool->type, at);
    return pool->handles[at];
}

/* An array of as many handles as any size that is not refused. */
static void *choose_handles(pool *pool) {
    void **handles = choose_output(LARGEST, sizeof *handles);
    for (size_t i = 0; handles && i < LARGEST; i++)
        handles[i] = i < 3 ? choose_handle(pool) : handles[i - 3];
    return handles;
}

static void *take_handle(pool *pool) {
    if (!pool->count) return NULL;
    size_t at = next_byte() % pool->count;
    void *handle = pool->handles[at];
    pool->handles[at] = pool->handles[--pool->count];
    return handle;
}

/* Puts the newest prior's stored form aside, and gives its length. */
static size_t store_prior(void);
static const double *choose_stored(size_t length);

#include "calls.inc" /* from tools/fuzz_calls.py */

static bool reached[COUNT(calls)];

static bool make_call(size_t index) {
    trace("%s\n", calls[index].name);
    start_call(calls[index].name);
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

static void *newest(const char *type) {
    const pool *found = pools;
    while (!holds(found, type)) found++;
    return found->count ? found->handles[found->count - 1] : NULL;
}

static double stored[2 * CAPACITY];

static size_t store_prior(void) {
    iidglm_result *parts = NULL;
    size_t rows = 0, columns = 0;
    iidglm_prior_parts(newest("iidglm_prior"), &parts);
    iidglm_result_shape(parts, IIDGLM_FIELD_STORED, &rows, &columns);
    bool fits = !iidglm_result_get(parts, IIDGLM_FIELD_STORED, IIDGLM_LAYOUT_ROW_MAJOR, stored,
                                   COUNT(stored));
    iidglm_result_free(parts);
    return fits && !rarely() ? rows * columns : next_byte();
}

static const double *choose_stored(size_t length) { return choose_copy(stored, length); }

/* Takes from the newest model the sizes that a prior and a fit must have. */
static void measure_model(scenario *plan) {
    iidglm_model *model = newest("iidglm_model");
    iidglm_result *table;
    if (iidglm_model_parameters(model, NULL, NULL, &table)) return;
    size_t rows, columns, coefficients;
    iidglm_result_shape(table, IIDGLM_FIELD_ROLE, &rows, &columns);
    iidglm_result_free(table);
    iidglm_model_coefficients(model, &coefficients, &plan->added, NULL);
    iidglm_model_terms(model, NULL, &columns);
    /* No array may hold more than CAPACITY values. */
    if (coefficients + columns > LARGEST || rows > LARGEST) return;
    plan->coefficients = coefficients, plan->effects = columns, plan->others = rows - coefficients;
}

static void make_a_model(scenario *plan) {
    bool is_callback = next_byte() % 16 == 0;
    make_any(is_callback ? "iidglm_model_from_loss" : "iidglm_model_new");
    if (is_callback)
        plan->family = IIDGLM_FAMILY_CALLBACK, plan->traits = IIDGLM_TRAIT_UNIT_DISPERSION;
    if (plan->traits & IIDGLM_TRAIT_NO_TERMS) plan->terms = 0;
    for (size_t term = 0; term < plan->terms; term++) {
        make_any(plan->width > 1 ? "iidglm_model_with_term" : "iidglm_model_with_groups");
        if (next_byte() % 8 == 0) make_any("iidglm_model_with_known");
    }
    if (plan->traits & IIDGLM_TRAIT_NORMAL && next_byte() % 6 == 0)
        make_any("iidglm_model_with_dispersion");
    if (plan->traits & IIDGLM_TRAIT_CATEGORIES && next_byte() % 2)
        make_any("iidglm_model_with_categories");
    if (plan->traits & IIDGLM_TRAIT_CENSORING) make_any("iidglm_model_with_censoring");
    if (plan->traits & IIDGLM_TRAIT_STRATA) make_any("iidglm_model_with_strata");
    if (plan->traits & IIDGLM_TRAIT_ZERO_PART) make_any("iidglm_model_with_zero_part");
    measure_model(plan);
}

static bool make_a_prior(const scenario *plan) {
    static const char *const starts[] = {"iidglm_prior_normal", "iidglm_prior_normal",
                                         "iidglm_prior_independent", "iidglm_prior_gamma"};
    if (next_byte() % 4 == 0) return make_any("iidglm_prior_default");
    if (!make_any(starts[next_byte() % COUNT(starts)])) return false;
    if (plan->traits & IIDGLM_TRAIT_SCALE) make_any("iidglm_prior_per_scale");
    if (next_byte() % 4 == 0 || plan->others > plan->terms + 1)
        return make_any("iidglm_prior_complete");
    for (size_t term = 0; term < plan->terms; term++) {
        if (!make_any("iidglm_scale_prior_new") || !make_any("iidglm_prior_with_group"))
            return false;
    }
    return next_byte() % 4 ||
           (make_any("iidglm_scale_prior_new") && make_any("iidglm_prior_with_d"));
}

/* What has given draws: by the method reported, by the method asked for, and by family, each
 * without and with group terms. */
static bool drew[3][IIDGLM_FAMILY_CALLBACK + 1][2];

static void note_draws(const scenario *plan) {
    int32_t codes[] = {0, plan->method, plan->family};
    size_t terms = 0;
    iidglm_envelope_method(newest("iidglm_envelope"), &codes[0]);
    iidglm_model_terms(newest("iidglm_model"), &terms, NULL);
    for (size_t i = 0; i < COUNT(codes); i++) {
        if ((size_t)codes[i] < COUNT(drew[i])) drew[i][codes[i]][terms > 0] = true;
    }
}

/* Chance alone would seldom line up the calls that lead to a draw. */
static void make_a_fit(scenario *plan) {
    make_a_model(plan);
    if (next_byte() % 2) make_any("iidglm_options_set_method");
    /* An envelope for a few draws is built before the watchdog ends the call. */
    if (next_byte() % 2) make_any("iidglm_options_set_expected_draws");
    for (unsigned left = next_byte() % 3; left; left--) make_any("iidglm_options_set_");
    for (int tries = 0; tries < 4; tries++) {
        if (!make_a_prior(plan)) continue;
        if (next_byte() % 8 == 0)
            make_any(next_byte() % 2 ? "iidglm_prior_with_laplace" : "iidglm_prior_with_bounds");
        if (make_any("iidglm_envelope_new")) break;
    }
    if (make_any("iidglm_sampler_new") && make_any("iidglm_sampler_draw")) note_draws(plan);
    if (next_byte() % 2 || plan->others > plan->terms + 1) {
        make_any("iidglm_fit_from_draws");
    } else if (make_any("iidglm_fit_new") && plan->terms) {
        make_any("iidglm_fit_with_scales");
    }
    if (plan->traits & IIDGLM_TRAIT_CATEGORIES) make_any("iidglm_fit_probabilities");
    if (plan->traits & IIDGLM_TRAIT_CENSORING) make_any("iidglm_fit_survival");
    if (next_byte() % 4 == 0 && make_any("iidglm_fit_for_rows"))
        make_any(plan->traits & IIDGLM_TRAIT_STRATA ? "iidglm_fit_with_strata"
                                                    : "iidglm_fit_with_");
    if (next_byte() % 4 == 0 &&
        make_any(next_byte() % 2 ? "iidglm_model_parameters" : "iidglm_fit_cautions"))
        make_any("iidglm_result_text");
    if (plan->terms || next_byte() % 2) return;
    make_any("iidglm_dispersion_centre");
    if (!make_any("iidglm_standard_model_new")) return;
    for (int left = 3; left; left--) make_any("iidglm_standard_model_");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    /* No OpenCL driver is loaded: one takes seconds to compile, and keeps its memory. */
    setenv("OCL_ICD_VENDORS", "/dev/null/none", 0);
    scenario *plan = start_input(data, size);
    chained = true;
    if (!rarely()) make_a_fit(plan);
    chained = false;
    for (int made = 0; made < MOST_CALLS && !input_is_spent(); made++) {
        make_call(next_byte() % COUNT(calls));
    }
    for (pool *pool = pools; pool < pools + COUNT(pools); pool++) {
        while (pool->count) pool->free(pool->handles[--pool->count]);
    }
    return 0;
}

bool every_function_succeeded(void) {
    bool all = true;
    for (size_t i = 0; i < COUNT(calls); i++) {
        /* These need an OpenCL device. */
        if (reached[i] || strstr("iidglm_device_describe iidglm_device_best", calls[i].name))
            continue;
        fprintf(stderr, "never succeeded: %s\n", calls[i].name);
        all = false;
    }
    return all;
}

bool every_method_drew(void) {
    bool all = drew[0][IIDGLM_METHOD_MIXTURE][1] && drew[1][IIDGLM_METHOD_MARGINAL][1] &&
               drew[1][IIDGLM_METHOD_TRANSPORT][1];
    for (int32_t method = IIDGLM_METHOD_GRID; method <= IIDGLM_METHOD_MIXTURE; method++) {
        all &= drew[0][method][0];
    }
    for (int32_t family = 1; family <= IIDGLM_FAMILY_CALLBACK; family++) {
        uint32_t traits = 0;
        iidglm_family_traits(family, &traits);
        bool is_alone = traits & (IIDGLM_TRAIT_QUASI | IIDGLM_TRAIT_NO_TERMS);
        bool both = drew[2][family][0] && (drew[2][family][1] || is_alone);
        if (!both) fprintf(stderr, "too few draws in family %d\n", family);
        all &= both;
    }
    return all;
}
