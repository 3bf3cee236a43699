/* opencl_host LIBRARY SCENE: loads the library over opencl_driver.c, named by OPENCL_DYLIB_PATH.
 * It prints only when it fails, and a call that waits for the held compiler ends in an alarm. */

#include <dlfcn.h>
#include <iidglm.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REQUIRE(holds) ((holds) ? (void)0 : (fprintf(stderr, "failed: %s\n", #holds), _exit(1)))
#define CALL(name, ...) (__extension__(__typeof__(&name)) dlsym(library, #name))(__VA_ARGS__)
#define FLAG(name) (*(atomic_bool *)dlsym(driver(), name))
#define COUNTER(name) (*(atomic_int *)dlsym(driver(), name))

static void *library;

static void *driver(void) { return dlopen(getenv("OPENCL_DYLIB_PATH"), RTLD_NOW); }

static int32_t cancel_once_building(void *data, int32_t stage, uint64_t done, uint64_t total) {
    (void)data, (void)stage, (void)done, (void)total;
    return COUNTER("builds") > 0;
}

/* Evaluates exp(1) on the device. */
static iidglm_status evaluate(iidglm_progress_callback callback) {
    iidglm_model *model;
    iidglm_options *options;
    double one = 1, zero = 0, value = 0, gradient;
    REQUIRE(!CALL(iidglm_model_new, IIDGLM_FAMILY_POISSON, IIDGLM_LINK_LOG, 1, 1, &one,
                  IIDGLM_LAYOUT_ROW_MAJOR, &zero, NULL, NULL, &model));
    REQUIRE(!CALL(iidglm_options_new, &options));
    REQUIRE(!CALL(iidglm_options_set_device, options, IIDGLM_DEVICE_BEST_OPENCL));
    REQUIRE(!CALL(iidglm_options_set_progress, options, callback, NULL));
    iidglm_status status = CALL(iidglm_model_negative_log_likelihood, model, options, 1, 1, &one,
                                IIDGLM_LAYOUT_ROW_MAJOR, &value, &gradient, 1);
    REQUIRE(status || fabs(value - M_E) < 1e-14);
    CALL(iidglm_options_free, options);
    CALL(iidglm_model_free, model);
    return status;
}

/* Starts the driver, so that the faulty one is not taken for a part of the host. */
static void find_devices(void) {
    size_t count;
    REQUIRE(!CALL(iidglm_device_count, &count) && count > 0);
}

static void *cancel(void *unused) {
    FLAG("build_is_held") = true;
    REQUIRE(evaluate(cancel_once_building) == IIDGLM_ERROR_CANCELLED);
    return unused;
}

static void on_signal(int number) { (void)number; }

static bool is_handled_by(int number, void (*handler)(int)) {
    struct sigaction action;
    sigaction(number, NULL, &action);
    return action.sa_handler == handler;
}

int main(int count, char **arguments) {
    REQUIRE(count == 3 && (library = dlopen(arguments[1], RTLD_NOW)));
    const char *scene = arguments[2];
    signal(SIGINT, SIG_DFL);
    alarm(300);
    find_devices();
    if (!strcmp(scene, "releases")) {
        FLAG("releases_fail") = FLAG("launches_fail") = true;
        REQUIRE(evaluate(NULL) == IIDGLM_ERROR_DEVICE);
        FLAG("launches_fail") = false;
        REQUIRE(evaluate(NULL) == IIDGLM_OK);
        FLAG("launches_fail") = true;
        REQUIRE(evaluate(NULL) == IIDGLM_ERROR_DEVICE);
        REQUIRE(COUNTER("failed_releases") > 2);
    } else if (!strcmp(scene, "retry")) {
        cancel(NULL);
        cancel(NULL);
        signal(SIGUSR1, on_signal);
        FLAG("build_is_held") = false;
        REQUIRE(evaluate(NULL) == IIDGLM_OK && COUNTER("builds") == 1);
        REQUIRE(is_handled_by(SIGUSR1, on_signal) && is_handled_by(SIGINT, SIG_DFL));
    } else if (!strcmp(scene, "exit")) {
        cancel(NULL);
    } else {
        /* No destructor of a living thread then holds the library, or waits at exit. */
        REQUIRE(!strcmp(scene, "unload"));
        pthread_t thread;
        REQUIRE(!pthread_create(&thread, NULL, cancel, NULL) && !pthread_join(thread, NULL));
        REQUIRE(!dlclose(library));
        usleep(100000);
    }
    FLAG("build_is_held") = false;
    return 0;
}
