/* The grid's inspection, the truncated normal functions and the devices, as C sees them. */

#include "support.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { COLUMNS = 2, CELLS = 9, ENTRIES = CELLS * COLUMNS };
enum { ROWS = IIDGLM_LAYOUT_ROW_MAJOR, DOWN = IIDGLM_LAYOUT_COLUMN_MAJOR };

static bool near(double a, double b) { return fabs(a - b) <= 1e-9 * fabs(b) + 1e-300; }

/* Each cell's value and gradient are the model's own, at its tangent point transformed back. */
static void cells_match_the_model(const handles *made) {
    size_t cells, points[COLUMNS];
    OK(iidglm_grid_size(made->envelope, &cells, points, COLUMNS));
    CHECK(cells == CELLS && points[0] == 3 && points[1] == 3);

    double origin[COLUMNS], mode[COLUMNS], widths[COLUMNS], transform[COLUMNS][COLUMNS];
    OK(iidglm_grid_vector(made->envelope, IIDGLM_GRID_VECTOR_ORIGIN, origin, COLUMNS));
    OK(iidglm_grid_vector(made->envelope, IIDGLM_GRID_VECTOR_MODE, mode, COLUMNS));
    OK(iidglm_grid_vector(made->envelope, IIDGLM_GRID_VECTOR_WIDTHS, widths, COLUMNS));
    OK(iidglm_grid_matrix(made->envelope, IIDGLM_GRID_MATRIX_TRANSFORM, ROWS, *transform, 4));

    double regions[COLUMNS][CELLS], tangents[COLUMNS][CELLS], gradients[COLUMNS][CELLS];
    double values[CELLS], constants[CELLS], logs[CELLS], beta[CELLS][COLUMNS], total = 0;
    OK(iidglm_grid_cells(made->envelope, NULL, 0, CELLS, DOWN, *regions, *tangents, *gradients,
                         ENTRIES, values, constants, logs));
    for (int i = 0; i < CELLS; i++) {
        for (int j = 0; j < COLUMNS; j++) {
            CHECK(near(tangents[j][i], mode[j] + regions[j][i] * widths[j]));
            beta[i][j] = origin[j] + transform[j][0] * tangents[0][i];
            beta[i][j] += transform[j][1] * tangents[1][i];
            constants[i] += gradients[j][i] * tangents[j][i];
        }
        total += exp(logs[i]);
    }
    CHECK(near(total, 1));

    double losses[CELLS], slopes[CELLS][COLUMNS];
    OK(iidglm_model_negative_log_likelihood(made->model, NULL, 1, CELLS, *beta, ROWS, losses,
                                            *slopes, ENTRIES));
    for (int i = 0; i < CELLS; i++) {
        CHECK(near(values[i], losses[i]) && near(constants[i], losses[i]));
        CHECK(
            near(gradients[1][i], slopes[i][0] * transform[0][1] + slopes[i][1] * transform[1][1]));
    }
}

static void bad_requests_are_named(const handles *made) {
    const iidglm_envelope *grid = made->envelope;
    double out[ENTRIES] = {0};
    FAILS(iidglm_grid_size(NULL, NULL, NULL, 0), NULL_POINTER, "envelope");
    FAILS(iidglm_grid_vector(grid, 0, out, COLUMNS), INVALID_ARGUMENT, "vector is 0");
    FAILS(iidglm_grid_matrix(grid, IIDGLM_GRID_MATRIX_ROTATION, ROWS, out, 3), BUFFER_TOO_SMALL,
          "4 values");
    FAILS(iidglm_grid_cells(grid, NULL, 1, SIZE_MAX, ROWS, NULL, NULL, NULL, 0, NULL, NULL, NULL),
          INVALID_ARGUMENT, "the grid has 9");
    FAILS(iidglm_grid_cells(grid, NULL, 0, 2, ROWS, NULL, out, NULL, 3, NULL, NULL, NULL),
          BUFFER_TOO_SMALL, "matrices_length is 3");
    FAILS(iidglm_options_set_grid_sizing(made->options, 5), INVALID_ARGUMENT, "sizing is 5");
    FAILS(iidglm_options_set_device(made->options, -3), INVALID_ARGUMENT, "device is -3");

    iidglm_envelope *refused;
    OK(iidglm_options_set_grid_sizing(made->options, IIDGLM_SIZING_THREE_POINTS));
    OK(iidglm_options_set_grid_memory(made->options, 100));
    FAILS(iidglm_envelope_new(made->model, made->prior, made->options, &refused), TOO_COSTLY,
          "108 bytes");
}

static void truncated_normal(void) {
    const double from = 0.5, width = 1e-20, mean[] = {-1e6, 0}, lower[] = {0, 0};
    const double upper[] = {INFINITY, -1}, log_tail = -3;
    double out[2];
    OK(iidglm_truncated_normal_probability(1, &from, &width, NULL, NULL, NULL, NULL,
                                           IIDGLM_NORMAL_WIDTH, out));
    CHECK(near(out[0], width * exp(-0.125) / sqrt(2 * M_PI)));
    /* So far out, the distribution is exponential with the distance as its rate. */
    OK(iidglm_truncated_normal_quantile(1, &log_tail, mean, NULL, lower, NULL,
                                        IIDGLM_NORMAL_LOG + IIDGLM_NORMAL_UPPER_TAIL, out));
    CHECK(near(out[0], 3e-6));
    OK(iidglm_truncated_normal_draw(1, mean, NULL, lower, NULL, SEED, 0, out));
    OK(iidglm_truncated_normal_draw(1, mean, NULL, lower, NULL, SEED, 1, out + 1));
    CHECK(0 < out[0] && out[0] < 3e-5 && out[0] != out[1]);
    FAILS(iidglm_truncated_normal_draw(2, mean, NULL, lower, upper, SEED, 0, out), INVALID_ARGUMENT,
          "entry 2: lower is 0.0 and upper is -1.0");
    FAILS(iidglm_truncated_normal_quantile(1, &from, NULL, NULL, NULL, NULL, 4, out),
          INVALID_ARGUMENT, "flags is 4");
}

static void devices(void) {
    const char *diagnosis, *name;
    size_t count, units;
    int32_t best, type, double_precision;
    OK(iidglm_device_diagnosis(&diagnosis));
    CHECK(strstr(diagnosis, "OpenCL works"));
    OK(iidglm_device_count(&count));
    OK(iidglm_device_best(&best));
    OK(iidglm_device_describe(best, &name, &type, &units, &double_precision));
    CHECK(*name && type >= IIDGLM_DEVICE_TYPE_CPU && units > 0 && double_precision);
    FAILS(iidglm_device_describe((int32_t)count, &name, NULL, NULL, NULL), INVALID_ARGUMENT,
          "the number of OpenCL devices");
}

int main(void) {
    handles made = ready(routes[GRID], 60, COLUMNS);
    cells_match_the_model(&made);
    bad_requests_are_named(&made);
    handles_free(&made);
    truncated_normal();
    devices();
    return 0;
}
