/* What R can call. */

#include "bridge.h"

#include <R_ext/Visibility.h>

/* void (*)(void) is the type through which C lets any function pointer pass. */
#define ROUTINE(function) (DL_FUNC)(void (*)(void))(function)

void attribute_visible R_init_iidglm(DllInfo *library) {
    static const R_CallMethodDef routines[] = {
        {"constants", ROUTINE(library_constants), 0},
        {"open_scope", ROUTINE(open_scope), 1},
        {"close_scope", ROUTINE(close_scope), 1},
        {"defer", ROUTINE(defer), 4},
        {"is_pending", ROUTINE(is_pending), 1},
        {"mark", ROUTINE(mark), 1},
        {NULL, NULL, 0},
    };
    static const R_ExternalMethodDef external[] = {
        {"call_library", ROUTINE(call_library), -1},
        {NULL, NULL, 0},
    };
    R_registerRoutines(library, NULL, routines, NULL, external);
    R_useDynamicSymbols(library, FALSE);
    R_forceSymbols(library, TRUE);
    register_scopes();
    register_callbacks();
    register_deferred(library);
}
