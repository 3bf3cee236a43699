/* The fuzz target's entry point, which libFuzzer and sample.c both drive. */

#ifndef TARGET_H
#define TARGET_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The share of the API's functions that have succeeded at least once. */
double share_of_api_reached(void);

#endif
