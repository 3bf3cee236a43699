#include "arguments.h"

#include <float.h>
#include <iidglm.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PICK(array) (array)[next_byte() % (sizeof(array) / sizeof *(array))]

static struct {
    const uint8_t *next, *end;
    unsigned short random[3];
    unsigned wildness; /* of 256 bytes, how many are rare */
    double decades;    /* the spread of scales, in powers of ten */
    bool zero_weight;  /* whether any call has been given one */
} input;
static scenario plan;

/* The call being made, and the sizes that shape its arrays. */
static const char *call_name;
static size_t call_columns, call_rows;
static int32_t call_layout;

unsigned next_byte(void) { return input_is_spent() ? 0 : *input.next++; }
bool input_is_spent(void) { return input.next == input.end; }
bool rarely(void) { return 255 - next_byte() < input.wildness; }

void tame_input(uint8_t *data, unsigned turn) {
    size_t count;
    iidglm_names_count(IIDGLM_NAMES_FAMILY, &count);
    /* In the order that start_input reads them: the wildness, the decades, and then the family. */
    data[3] = data[4] = 0, data[6] = 1, data[7] = (uint8_t)(turn % count);
}

scenario *start_input(const uint8_t *data, size_t size) {
    static const int32_t families[][2] = {{IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY},
                                          {IIDGLM_FAMILY_GAUSSIAN, IIDGLM_LINK_IDENTITY},
                                          {IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_LOGIT},
                                          {IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_PROBIT},
                                          {IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_CLOGLOG},
                                          {IIDGLM_FAMILY_POISSON, IIDGLM_LINK_LOG},
                                          {IIDGLM_FAMILY_GAMMA, IIDGLM_LINK_LOG},
                                          {IIDGLM_FAMILY_NEGATIVE_BINOMIAL, IIDGLM_LINK_LOG},
                                          {IIDGLM_FAMILY_QUASIBINOMIAL, IIDGLM_LINK_LOGIT},
                                          {IIDGLM_FAMILY_QUASIPOISSON, IIDGLM_LINK_LOG}};
    static const unsigned wildness[] = {0, 2, 8, 32}, columns[] = {2, 1, 3, 2, 1, 3, 4, 7};
    static const unsigned terms[] = {0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 4};
    static const double decades[] = {0, 1, 3, 8, 30, 150, 308};
    input.next = data, input.end = data + size;
    for (int i = 0; i < 3; i++) input.random[i] = (unsigned short)(next_byte() * 251 + 1);
    input.wildness = PICK(wildness), input.decades = PICK(decades);
    const int32_t *family = PICK(families);
    plan.family = family[0], plan.link = family[1];
    /* Half of the inputs take any of the library's families, with any of its links. */
    size_t count;
    iidglm_names_count(IIDGLM_NAMES_FAMILY, &count);
    if (next_byte() % 2) {
        const char *name;
        iidglm_names_entry(IIDGLM_NAMES_FAMILY, next_byte() % count, &plan.family, &name);
        plan.link = 0;
        for (size_t link = next_byte() % 4; !plan.link; link--)
            iidglm_family_link(plan.family, link, &plan.link);
    }
    iidglm_family_traits(plan.family, &plan.traits);
    plan.rows = LARGEST - next_byte() % LARGEST, plan.draws = LARGEST - next_byte() % LARGEST;
    plan.columns = PICK(columns), input.zero_weight = false;
    /* The columns and the effects together stay within LARGEST. */
    plan.terms = PICK(terms), plan.levels = 1 + next_byte() % 6, plan.method = IIDGLM_METHOD_AUTO;
    plan.width = next_byte() % 4 ? 1 : 2 + next_byte() % 8 / 7;
    plan.coefficients = plan.columns, plan.effects = 0, plan.others = 1, plan.added = 0;
    return &plan;
}

void start_call(const char *function) {
    call_name = function, call_rows = plan.rows, call_columns = plan.columns;
}

static bool calling(const char *part) { return strstr(call_name, part); }

void trace(const char *format, ...) {
    static int wanted = -1;
    if (wanted < 0) wanted = getenv("IIDGLM_FUZZ_TRACE") != NULL;
    va_list arguments;
    va_start(arguments, format);
    if (wanted) vfprintf(stderr, format, arguments);
    va_end(arguments);
}

void require(bool holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "finding: %s (last error: %s)\n", what, iidglm_last_error());
    abort();
}

void require_within(const double *values, size_t length, double largest) {
    for (size_t i = 0; values && i < length; i++)
        require(fabs(values[i]) <= largest, "non-finite draw");
}

/* The header lets a row of weight 0 be simulated as NaN. */
void require_responses(const double *values, size_t length) {
    for (size_t i = 0; values && i < length; i++)
        require(isfinite(values[i]) || (input.zero_weight && isnan(values[i])), "bad response");
}

/* Whether the name is in a list such as " a b ". */
static bool among(const char *name, const char *list) {
    char spaced[64];
    snprintf(spaced, sizeof spaced, " %s ", name);
    return strstr(list, spaced);
}

static uint64_t any_word(void) {
    uint64_t word = 0;
    for (int i = 0; i < 8; i++) word = word << 8 | next_byte();
    return word;
}

static double any_number(void) {
    static const double edges[] = {0,         -0.0,    1,        -1,      NAN,          INFINITY,
                                   -INFINITY, DBL_MAX, -DBL_MAX, DBL_MIN, DBL_TRUE_MIN, 710,
                                   -800,      1e154,   1e-162,   0x1p53,  1 - 0x1p-53,  1e19};
    if (next_byte() < 192) return PICK(edges);
    uint64_t bits = any_word();
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

static double uniform(void) { return erand48(input.random); }

static double scale(void) {
    unsigned byte = next_byte();
    return byte < 128 ? 1 : pow(10, input.decades * (byte - 192.0) / 64);
}

size_t choose_size(const char *name) {
    size_t columns = calling("fit_new")     ? plan.coefficients + plan.effects
                     : calling("prior_")    ? plan.coefficients
                     : calling("zero_part") ? 1
                                            : plan.columns;
    size_t size = among(name, " rows ")                            ? plan.rows
                  : among(name, " columns ")                       ? columns
                  : among(name, " width ")                         ? plan.width
                  : among(name, " categories folds ")              ? 3
                  : among(name, " coefficient ")                   ? next_byte() % plan.columns
                  : among(name, " count ") && calling("spline")    ? 4 + next_byte() % 3
                  : among(name, " terms ") && calling("zero_part") ? next_byte() % (plan.terms + 1)
                  : among(name, " levels ")                        ? plan.levels
                  : among(name, " terms ")                         ? plan.terms
                  : among(name, " term ")  ? next_byte() % (plan.terms + !plan.terms)
                  : among(name, " draws ") ? plan.draws
                                           : next_byte() % 4;
    if (rarely()) size = next_byte() % (LARGEST + 1);
    if (among(name, " rows draws count ")) call_rows = size;
    if (among(name, " count ") && calling("smooth")) call_rows = plan.rows;
    if (among(name, " columns terms width ") || (among(name, " levels ") && calling("known")))
        call_columns = size;
    if (rarely()) size = next_byte() % 2 ? SIZE_MAX : SIZE_MAX / 2 + 1;
    trace("  %s = %zu\n", name, size);
    return size;
}

size_t choose_length(const char *array, bool is_input) {
    size_t rows = plan.rows, columns = plan.columns, draws = plan.draws;
    size_t plausible[] = {1, 2, columns, columns, columns * columns};
    size_t length = !is_input                            ? CAPACITY
                    : among(array, " y weights offset ") ? rows
                    : among(array, " coefficients ") && calling("from_draws")
                        ? draws * (plan.coefficients + (next_byte() % 4 ? plan.effects : 0))
                    : among(array, " parameters ") ? draws * plan.others
                    : among(array, " effects ")    ? draws * plan.levels * plan.width
                    : among(array, " mode terms ") ? columns
                    : among(array, " responses ")  ? draws * rows
                    : among(array, " dispersion ") ? (next_byte() % 2 ? draws : 1)
                                                   : PICK(plausible);
    if (rarely()) length = next_byte();
    trace("  %s_length = %zu\n", array, length);
    return length;
}

int32_t choose_constant(const char *name) {
    int32_t small = (int32_t)next_byte();
    static const int32_t methods[] = {IIDGLM_METHOD_AUTO, IIDGLM_METHOD_GRID,
                                      IIDGLM_METHOD_TRANSPORT, IIDGLM_METHOD_TALL,
                                      IIDGLM_METHOD_MARGINAL};
    bool kind = among(name, " kind ");
    int32_t value = among(name, " family ")                     ? plan.family
                    : among(name, " link ")                     ? plan.link
                    : among(name, " layout intercept effects ") ? 1 + small % 2
                    : among(name, " method ")                   ? PICK(methods)
                    : among(name, " term ")                     ? small % 3 - 1
                    : kind && calling("with_term")              ? 1 + small % 2
                    : kind && calling("labels_set")             ? 1 + small % 9
                    : among(name, " unseen ")                   ? 1 + small % 3
                    : among(name, " centre ")                   ? small % 2
                    : among(name, " field ") && calling("result_text")
                        ? (small % 2 ? IIDGLM_FIELD_NAME : IIDGLM_FIELD_DESCRIPTION)
                    : kind && calling("scale_prior_new")           ? 1 + small % 4
                    : kind && (calling("name") || calling("code")) ? 1 + small % 7
                    : among(name, " field ") ? 1 + small % (small < 128 ? 4 : 160)
                                             : small % (small < 128 ? 5 : 12);
    if (rarely()) value = next_byte() % 2 ? small % 16 - 4 : (int32_t)any_word();
    if (among(name, " method ")) plan.method = value;
    if (among(name, " layout ")) call_layout = value;
    trace("  %s = %d\n", name, value);
    return value;
}

uint64_t choose_word(const char *name) {
    uint64_t word = rarely()                             ? any_word()
                    : among(name, " major minor patch ") ? next_byte() % 3 / 2
                    : among(name, " flags ")             ? next_byte() % 4
                                                         : (UINT64_C(1) << next_byte() % 20) >> 2;
    trace("  %s = %llu\n", name, (unsigned long long)word);
    return word;
}

double choose_number(const char *name) {
    bool unit = plan.traits & IIDGLM_TRAIT_UNIT_DISPERSION;
    /* Only iidglm_scale_prior_for takes a scale's bounds open. */
    bool open = calling("scale_prior_for") && next_byte() % 2;
    double number = among(name, " dispersion ") && unit          ? 1
                    : among(name, " lower ")                     ? (open ? 0 : 0.01 * scale())
                    : among(name, " upper ")                     ? (open ? INFINITY : 20 * scale())
                    : among(name, " first ") && next_byte() < 16 ? INFINITY
                    : among(name, " least_eigenvalue ")          ? 0.01 + uniform() / 2
                    : among(name, " level percentile ")          ? 1 - 0.5 * uniform()
                    : among(name, " dispersion_lower ") ? (next_byte() % 2 ? 0.5 * scale() : 0)
                    : among(name, " dispersion_upper ") ? (next_byte() % 2 ? 2 * scale() : INFINITY)
                                                        : (1 + uniform()) * scale();
    if (rarely()) number = any_number();
    trace("  %s = %.17g\n", name, number);
    return number;
}

const char *choose_text(void) {
    static const char *const texts[] = {
        "negative_binomial", "logit", "tall", "invalid_data", "mode", "marginal", "",
        "\xff\xfe",          NULL};
    return PICK(texts);
}

static const uint64_t FENCE = 0xfe9cefe9cefe9cef;
static struct {
    char *start;
    size_t bytes;
} buffers[32];
static size_t buffer_count;

void *choose_output(size_t length, size_t element_size) {
    if (rarely()) return NULL;
    size_t bytes = length * element_size;
    char *start = calloc(bytes + sizeof FENCE, 1);
    memcpy(start + bytes, &FENCE, sizeof FENCE);
    buffers[buffer_count].start = start, buffers[buffer_count++].bytes = bytes;
    return start;
}

void release_buffers(void) {
    for (size_t i = 0; i < buffer_count; i++) {
        require(!memcmp(buffers[i].start + buffers[i].bytes, &FENCE, sizeof FENCE), "overrun");
        free(buffers[i].start);
    }
    buffer_count = 0;
}

/* The rows of a stratum. */
enum { SET = 4 };

static double response(size_t row, unsigned style, double size) {
    double u = style % 8 == 7 ? style >> 3 & 1 : uniform();
    switch (plan.family) {
    case IIDGLM_FAMILY_GAUSSIAN:
    case IIDGLM_FAMILY_CENSORED_GAUSSIAN:
        return size * (2 * u - 1);
    case IIDGLM_FAMILY_BINOMIAL:
    case IIDGLM_FAMILY_QUASIBINOMIAL:
        return style % 2 ? u : round(u);
    case IIDGLM_FAMILY_GAMMA:
        return size * (0.01 + u);
    case IIDGLM_FAMILY_CONDITIONAL_LOGIT:
        return row % SET == 0;
    case IIDGLM_FAMILY_TRUNCATED_POISSON:
        return size * floor(1 + 4 * u);
    default:
        if (plan.traits & IIDGLM_TRAIT_CATEGORIES) return floor(2.99 * u);
        if (plan.traits & IIDGLM_TRAIT_CENSORING)
            return size * (style % 2 ? 0.01 + u : ceil(0.01 + 4 * u));
        return size * floor(4 * u);
    }
}

/* Equal correlations, from none to nearly perfect, with a scale for each row. */
static void fill_covariance(double *values, size_t side, unsigned style, double size) {
    double correlation = style % 2 ? 1 - pow(0.1, style % 32 / 2) : 0, sd[LARGEST];
    for (size_t i = 0; i < side; i++) sd[i] = sqrt(size) * (style & 64 ? sqrt(scale()) : 1);
    for (size_t i = 0; i < side * side; i++) {
        values[i] = sd[i / side] * sd[i % side] * (i / side == i % side ? 1 : correlation);
    }
}

/* Read by rows, it may have an intercept, a scale for each column, ties, or a repeated column. */
static void fill_design(double *values, size_t rows, size_t columns, unsigned style) {
    for (size_t j = 0; j < columns; j++) {
        double size = style & 1 ? scale() : 1, shift = style & 2 ? scale() - 1 : 0;
        for (double *at = values + j; at < values + rows * columns; at += columns) {
            *at = j == 0 && style & 4 && !(plan.traits & IIDGLM_TRAIT_NO_INTERCEPT) ? 1
                  : j == 1 && style >> 5 == 7                                       ? at[-1]
                  : style & 8 ? size * round(*at)
                              : size * *at + shift;
        }
    }
}

/* Laws for rows of the table of parameters, each as its row, kind, two numbers and two bounds. */
static void fill_laws(double *values, size_t count) {
    for (double *law = values; law < values + 6 * count; law += 6) {
        size_t row = next_byte() % (plan.coefficients + plan.others);
        bool is_coefficient = row < plan.coefficients, is_open = next_byte() % 2;
        law[0] = (double)row,
        law[1] = is_coefficient ? IIDGLM_LAW_NORMAL + next_byte() % 2 : next_byte() % 6;
        law[2] = scale(), law[3] = law[1] == IIDGLM_LAW_LKJ ? 0.01 : scale();
        law[4] = !is_open ? 0.01 * scale() : is_coefficient ? -INFINITY : 0;
        law[5] = is_open ? INFINITY : 20 * scale();
    }
}

const double *choose_numbers(const char *name, size_t length) {
    if (among(name, " penalties ")) length *= LARGEST;
    double *values = choose_output(length, sizeof *values);
    if (!values) return NULL;
    unsigned style = next_byte();
    double size = scale();
    bool responses = among(name, " y responses "), shares = among(name, " probabilities ");
    bool weights = among(name, " weights "), lower = among(name, " lower from ");
    bool upper = among(name, " upper to "), offset = among(name, " offset ");
    bool positive =
        among(name, " sd shape rate dispersion means scales data_precision times ") || length <= 2;
    size_t used = length == CAPACITY ? LARGEST : length;
    if (among(name, " x covariance coefficients values points means scales basis parameters "))
        used = length;
    if (among(name, " penalties ")) used = 0;
    bool rising = among(name, " parameters knots ");
    for (size_t i = 0; i < used; i++) {
        double u = uniform();
        values[i] = responses  ? response(i, style, size)
                    : rising   ? size * (i + 0.1 + 0.8 * u) / used
                    : shares   ? u * fmin(size, 1)
                    : weights  ? (style % 2 ? size * floor(4 * u) : size)
                    : offset   ? (style % 2 ? size * (2 * u - 1) : 0)
                    : lower    ? (style % 2 ? size * u : 0)
                    : upper    ? (style % 2 ? size * (1 + u) : INFINITY)
                    : positive ? size * u
                               : size * (2 * u - 1);
    }
    if (length == CAPACITY && used == length) used = call_rows * call_columns;
    if (among(name, " parameters ") && plan.traits & IIDGLM_TRAIT_UNIT_DISPERSION) {
        for (size_t i = 0; i < used; i++) {
            size_t column =
                call_layout == IIDGLM_LAYOUT_ROW_MAJOR ? i % plan.others : i / plan.draws;
            if (column + plan.added + 1 == plan.others) values[i] = 1;
        }
    }
    if (among(name, " given ")) fill_laws(values, LARGEST), used = 6 * call_rows;
    for (size_t k = 0; k < LARGEST && among(name, " penalties ");
         k++, used += call_columns * call_columns)
        fill_covariance(values + used, call_columns, style, size);
    if (among(name, " x ") && !calling("spline"))
        fill_design(values, call_rows, call_columns, style);
    bool square = among(name, " data_precision ") && !calling("grid_plan");
    if (square || among(name, " covariance root hessian moved_precision ")) {
        fill_covariance(values, call_columns, style, size);
        used = call_columns * call_columns;
    }
    while (used && rarely()) {
        size_t at = next_byte() % used;
        values[at] = any_number();
    }
    for (size_t i = 0; weights && i < used; i++) input.zero_weight |= values[i] == 0;
    trace("  %s =", name);
    for (size_t i = 0; i < used; i++) trace(" %.17g", values[i]);
    trace("\n");
    return values;
}

const size_t *choose_sizes(const char *name, size_t length) {
    size_t *values = choose_output(length, sizeof *values);
    for (size_t i = 0; values && i < length; i++) {
        values[i] = rarely()                  ? any_word()
                    : among(name, " points ") ? 1 + next_byte() % 2 * 2
                                              : i + next_byte() % 2;
        trace("  %s[%zu] = %zu\n", name, i, values[i]);
    }
    return values;
}

/* In turn, at random, or all alike. A fit may also be asked about unseen groups, or none. */
const uint32_t *choose_levels(const char *name, size_t length) {
    uint32_t *values = choose_output(length, sizeof *values);
    unsigned style = next_byte() % 4;
    size_t levels = plan.levels + (calling("fit_") ? 2 : 0);
    for (size_t i = 0; values && i < LARGEST; i++) {
        values[i] = (uint32_t)(style == 0 ? i % levels : style == 1 ? 0 : uniform() * levels);
        if (values[i] > plan.levels) values[i] = IIDGLM_LEVEL_NONE;
        if (among(name, " strata ")) values[i] = (uint32_t)i / SET;
        if (among(name, " fold ")) values[i] = i % 2;
    }
    if (values && rarely()) values[next_byte() % LARGEST] = (uint32_t)any_word();
    trace("  %s =", name);
    for (size_t i = 0; values && i < call_rows; i++) trace(" %u", values[i]);
    trace("\n");
    return values;
}

/* Events and cases censored on the right, and for some inputs on the left. */
const int32_t *choose_codes(const char *name, size_t length) {
    int32_t *values = choose_output(length, sizeof *values);
    double kinds = 1 + next_byte() % 3;
    for (size_t i = 0; values && i < LARGEST; i++) values[i] = (int32_t)(kinds * uniform());
    if (values && rarely()) values[next_byte() % LARGEST] = (int32_t)any_word();
    trace("  %s =", name);
    for (size_t i = 0; values && i < call_rows; i++) trace(" %d", values[i]);
    trace("\n");
    return values;
}

const char **choose_texts(void) {
    const char **texts = choose_output(LARGEST, sizeof *texts);
    for (size_t i = 0; texts && i < LARGEST; i++) texts[i] = i < 4 ? choose_text() : texts[i - 4];
    return texts;
}

const double *choose_copy(const double *values, size_t length) {
    double *copy = choose_output(length, sizeof *copy);
    if (copy) memcpy(copy, values, length * sizeof *copy);
    while (copy && length && next_byte() > 127) {
        size_t at = next_byte() % length;
        copy[at] = next_byte() % 2 ? any_number() : copy[at] + next_byte() % 5 - 2.0;
        trace("  values[%zu] = %.17g\n", at, copy[at]);
    }
    return copy;
}

const double *choose_lasting(void) {
    static double values[2][CAPACITY];
    if (!values[0][0]) {
        for (size_t i = 0; i < CAPACITY; i++) values[0][i] = cos(i), values[1][i] = i ? 1e300 : NAN;
    }
    return rarely() ? NULL : values[rarely()];
}

double **choose_outputs(void) {
    static double room[LARGEST][LARGEST * CAPACITY], *outputs[LARGEST];
    unsigned left_out = next_byte();
    for (size_t k = 0; k < LARGEST; k++) outputs[k] = k == left_out % 8 ? NULL : room[k];
    return left_out > 240 ? NULL : outputs;
}
