/* A sum over the rows and its gradient, at many points. Matrices are row-major, and those with a
 * column for each point are `width` wide. src/device/program.rs defines the constants. */

/* One row of the data, with its loss at the anchor. */
typedef struct {
    double first, second, anchor, bend, bend_slope, linear;
    /* Within this distance of the anchor, a difference of losses would be too noisy. */
    double careful_within;
} Row;

/* The height of the loss above its tangent at the anchor, and the slope of that height. */
double2 diverge(int loss, Row row, double distance) {
    if (is_quadratic(loss)) {
        return (double2)(0.5 * row.first * distance * distance, row.first * distance);
    }
    if (fabs(distance) < row.careful_within) {
        double area = 0.0, moment = 0.0;
        for (int k = 0; k < (int)(sizeof(GAUSS_NODES) / sizeof(double)); k++) {
            double eta = row.anchor + GAUSS_NODES[k] * distance;
            double share = GAUSS_WEIGHTS[k] * loss_parts(loss, row.first, row.second, eta).curvature;
            area += share;
            moment += share * (1.0 - GAUSS_NODES[k]);
        }
        return (double2)(moment * distance * distance, area * distance);
    }
    double eta = row.anchor + distance;
    Parts parts = loss_parts(loss, row.first, row.second, eta);
    double kink = parts.linear - row.linear;
    return (double2)(kink * eta + (parts.bend - (row.bend + row.bend_slope * distance)),
                     parts.bend_slope - row.bend_slope + kink);
}

/* One work item for each point and row. */
kernel void row_terms(int loss, int divergence, int columns, int width, global const Row *rows,
                      global const double *design, global const double *points,
                      global double *values, global double *slopes) {
    size_t point = get_global_id(0), i = get_global_id(1);
    double distance = 0.0;
    for (int j = 0; j < columns; j++) {
        distance += design[i * columns + j] * points[(size_t)j * width + point];
    }
    Row row = rows[i];
    double2 term;
    if (divergence) {
        term = diverge(loss, row, distance);
    } else {
        double eta = row.anchor + distance;
        Parts parts = loss_parts(loss, row.first, row.second, eta);
        /* An infinite bend outgrows any straight line. */
        term.x = parts.bend <= DBL_MAX ? parts.linear * eta + parts.bend : parts.bend;
        term.y = parts.bend_slope + parts.linear;
    }
    values[i * width + point] = term.x;
    slopes[i * width + point] = term.y;
}

/* One work item for each point and line of `sums`: the gradient's entries, then the value. */
kernel void add_rows(int fresh, int height, int columns, int width, global const double *design,
                     global const double *values, global const double *slopes, global double *sums) {
    size_t point = get_global_id(0), j = get_global_id(1);
    double sum = fresh ? 0.0 : sums[j * width + point];
    for (size_t i = 0; i < (size_t)height; i++) {
        sum += j == (size_t)columns ? values[i * width + point]
                                    : design[i * columns + j] * slopes[i * width + point];
    }
    sums[j * width + point] = sum;
}
