/* Runs the fuzz target on seeded random inputs, with no fuzzer. Usage: sample FIRST COUNT */

#include "arguments.h"
#include "target.h"

#include <stdlib.h>

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    unsigned first = (unsigned)atoi(argv[1]), count = (unsigned)atoi(argv[2]);
    for (unsigned number = first; number < first + count; number++) {
        unsigned short state[3] = {0x330e, (unsigned short)number, (unsigned short)(number >> 16)};
        uint8_t data[1000];
        for (size_t i = 0; i < sizeof data; i++) data[i] = (uint8_t)(256 * erand48(state));
        trace("input %u\n", number);
        LLVMFuzzerTestOneInput(data, sizeof data);
        /* Chance alone leaves too few inputs that the rarer families can draw from. */
        if (number % 3) continue;
        tame_input(data, number / 3);
        LLVMFuzzerTestOneInput(data, sizeof data);
    }
    if (count < 2000) return 0;
    bool reached = every_function_succeeded(), drew = every_method_drew();
    require(reached && drew, "the inputs miss a function, a method or a family");
    return 0;
}
