/* The fuzz target's entry point, which libFuzzer and sample.c both drive. */

#ifndef TARGET_H
#define TARGET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Whether every function that needs no OpenCL device has succeeded at least once. */
bool every_function_succeeded(void);
/* Whether every method and family has given draws, with group terms too where it takes them. */
bool every_method_drew(void);

#endif
