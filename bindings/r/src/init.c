/* What R can call. */

#include "task.h"

#include <R_ext/Visibility.h>
#include <string.h>

#define TASK_ENTRY(name) {#name, task_##name},

static const struct {
    const char *name;
    void (*body)(task *, SEXP);
} tasks[] = {TASKS(TASK_ENTRY)};

static SEXP call_task(SEXP name, SEXP input) {
    const char *wanted = CHAR(Rf_asChar(name));
    for (size_t i = 0; i < sizeof tasks / sizeof *tasks; i++) {
        if (strcmp(tasks[i].name, wanted) == 0) return run_task(tasks[i].body, input);
    }
    Rf_error("there is no task named %s", wanted);
}

/* void (*)(void) is the type through which C lets any function pointer pass. */
#define ROUTINE(function) (DL_FUNC)(void (*)(void))(function)

void attribute_visible R_init_iidglm(DllInfo *library) {
    static const R_CallMethodDef routines[] = {
        {"task", ROUTINE(call_task), 2},
        {"defer", ROUTINE(defer), 4},
        {"is_pending", ROUTINE(is_pending), 1},
        {"mark", ROUTINE(mark), 1},
        {NULL, NULL, 0},
    };
    R_registerRoutines(library, NULL, routines, NULL, NULL);
    R_useDynamicSymbols(library, FALSE);
    R_forceSymbols(library, TRUE);
    register_deferred(library);
}
