/* A faulty OpenCL driver, for opencl_host.c. It stands before the real loader, which it links. */

#include <dlfcn.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

enum { OUT_OF_RESOURCES = -5 };

/* What the host sets, and what it reads. */
atomic_bool releases_fail, launches_fail, build_is_held;
atomic_int failed_releases, builds;

static void *real(const char *name) { return dlsym(dlopen("libOpenCL.so.1", RTLD_NOW), name); }

static int32_t release(const char *name, void *object) {
    int32_t (*call)(void *);
    *(void **)&call = real(name);
    int32_t status = call(object);
    failed_releases += releases_fail;
    return releases_fail ? OUT_OF_RESOURCES : status;
}

#define RELEASE(name)                                                                              \
    int32_t name(void *object) { return release(#name, object); }

RELEASE(clReleaseContext)
RELEASE(clReleaseProgram)
RELEASE(clReleaseKernel)
RELEASE(clReleaseCommandQueue)
RELEASE(clReleaseMemObject)
RELEASE(clReleaseEvent)

int32_t clFinish(void *queue) {
    int32_t (*call)(void *);
    *(void **)&call = real("clFinish");
    int32_t status = call(queue);
    return launches_fail ? OUT_OF_RESOURCES : status;
}

static atomic_bool building;

/* Stands for the destructor of a static object that the compiler is using. */
static void destroy_compiler(void) {
    if (building) abort();
}

static void take_signal(int number) { (void)number; }

/* Waits until the host lets go, and then does what a compiler built on LLVM does. */
int32_t clBuildProgram(void *program, uint32_t count, const void *devices, const char *options,
                       void *notify, void *data) {
    int32_t (*call)(void *, uint32_t, const void *, const char *, void *, void *);
    *(void **)&call = real("clBuildProgram");
    building = true;
    atexit(destroy_compiler);
    builds++;
    while (build_is_held) usleep(1000);
    signal(SIGINT, take_signal);
    usleep(200000);
    int32_t status = call(program, count, devices, options, notify, data);
    building = false;
    return status;
}
