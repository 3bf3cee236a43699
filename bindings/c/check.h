/* The examples' error handling: print the cause and stop. */

#ifndef CHECK_H
#define CHECK_H

#include <iidglm.h>
#include <stdio.h>
#include <stdlib.h>

static inline void check(iidglm_status status) {
    if (status == IIDGLM_OK) return;
    fprintf(stderr, "iidglm: %s\n", iidglm_last_error());
    exit(EXIT_FAILURE);
}

#endif
