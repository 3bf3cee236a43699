/* Turns the fuzzer's bytes into arguments. Their names suggest values that fit together, so that
 * most calls get past the checks; now and then any of them is arbitrary. Buffers are always valid.
 */

#ifndef ARGUMENTS_H
#define ARGUMENTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A size is at most LARGEST or else overflows, so CAPACITY elements serve any matrix. */
enum { LARGEST = 32, CAPACITY = LARGEST * LARGEST };

/* The model that an input has in mind, and the method that it last asked for. */
typedef struct {
    int32_t family, link, method;
    uint32_t traits;
    size_t rows, columns, terms, levels, width, draws;
    /* Of the newest model: its coefficients, their effects, and a draw's other parameters, the
     * last of which its family has added. */
    size_t coefficients, effects, others, added;
} scenario;

scenario *start_input(const uint8_t *data, size_t size);
/* Makes an input ask for ordinary numbers and for the family whose turn it is. */
void tame_input(uint8_t *data, unsigned turn);
/* One name, such as `kind`, can mean different things in different functions. */
void start_call(const char *function);
bool input_is_spent(void);
unsigned next_byte(void);
/* True for a few of the bytes, at a rate that each input sets. */
bool rarely(void);

/* Prints if IIDGLM_FUZZ_TRACE is set. */
void trace(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Reports a finding and aborts unless it holds. */
void require(bool holds, const char *what);
void require_within(const double *values, size_t length, double largest);
void require_responses(const double *values, size_t length);

size_t choose_size(const char *name);
size_t choose_length(const char *array, bool is_input);
int32_t choose_constant(const char *name);
uint64_t choose_word(const char *name);
double choose_number(const char *name);
const char *choose_text(void);
/* These outlive any input. The first may be borrowed, and the second has room for any effects. */
const double *choose_lasting(void);
double **choose_outputs(void);

/* These may be NULL, and last until release_buffers, which checks that none was overrun. */
const double *choose_numbers(const char *name, size_t length);
const size_t *choose_sizes(const char *name, size_t length);
const uint32_t *choose_levels(const char *name, size_t length);
const int32_t *choose_codes(const char *name, size_t length);
const char **choose_texts(void);
/* A copy of some values, now and then damaged. */
const double *choose_copy(const double *values, size_t length);
void *choose_output(size_t length, size_t element_size);
void release_buffers(void);

#endif
