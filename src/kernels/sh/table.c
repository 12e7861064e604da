#include "sh/table.h"

#include <math.h>

enum { NODES_PER_DEGREE = 4 };

typedef struct {
    size_t degree, size;
    fp_complex *twiddles, *line;
    fp_complex *orders, *filtered; /* [order][frequency in theta], and [order][ring] */
    double *gains;                 /* by frequency */
} workspace;

static void set_one(fp_table table, fp_precision precision, size_t index, double value) {
    if (precision == FP_F32)
        table.f32[index] = (float)value;
    else
        table.f64[index] = value;
}

/* The window's spectrum ends just before the first alias, at 3/4 of a cycle a node. */
static double window_shape(int taps) { return 0.74 * FP_PI * taps; }

/* I0(shape sqrt(1 - (2x / taps)^2)) at x nodes from the centre, scaled to be near 1 there. */
static double window(double x, int taps) {
    double shape = window_shape(taps),
           quarter_square = shape * shape * (0.25 - x * x / (taps * taps));
    double term = exp(-shape), sum = term;
    for (int k = 1; k < 60; k++)
        sum += term *= quarter_square / (k * k);
    return sum;
}

static double window_spectrum(double cycles_per_node, int taps) {
    double shape = window_shape(taps),
           root = sqrt(shape * shape - pow(FP_PI * taps * cycles_per_node, 2));
    return taps * exp(-shape) * sinh(root) / root;
}

/* Interpolates each tap's part of the window at Chebyshev points. */
static void set_weights(fp_sh_table *table, fp_precision precision) {
    const int taps = FP_TAPS(precision), terms = FP_WEIGHT_TERMS(precision);
    double points[FP_MOST_TAPS], c[FP_MOST_TAPS];
    for (int tap = 0; tap < taps; tap++) {
        for (int i = 0; i < terms; i++) {
            points[i] = 0.5 * cos(FP_PI * (i + 0.5) / terms);
            c[i] = window(points[i] + (taps - 1) / 2.0 - tap, taps);
        }
        /* Newton's divided differences, then his form multiplied out (Bjorck and Pereyra). */
        for (int level = 1; level < terms; level++)
            for (int i = terms - 1; i >= level; i--)
                c[i] = (c[i] - c[i - 1]) / (points[i] - points[i - level]);
        for (int level = terms - 2; level >= 0; level--)
            for (int i = level; i < terms - 1; i++)
                c[i] -= points[level] * c[i + 1];
        for (int power = 0; power < terms; power++)
            set_one(table->weights, precision, (size_t)(power * taps + tap), c[power]);
    }
}

static void divide_by_window(const workspace *work, int taps) {
    const size_t size = work->size;
    for (size_t k = 0; k <= work->degree; k++)
        work->gains[k] = 1 / window_spectrum((double)k / (double)size, taps);
    for (size_t m = 0; m <= work->degree; m++) {
        fp_complex *rings = work->filtered + m * size;
        for (size_t j = 0; j < size; j++) {
            size_t k = j < size - j ? j : size - j;
            double gain = k <= work->degree ? work->gains[k] * work->gains[m] / (double)size : 0;
            fp_complex term = work->orders[m * size + j];
            rings[j] = (fp_complex){gain * term.re, gain * term.im};
        }
        fp_fft(size, work->twiddles, 1, rings);
    }
}

/* Rows are real, so one transform makes two: one as its real part and one as its imaginary part. */
static void set_nodes(fp_sh_table *table, fp_precision precision, const workspace *work) {
    const size_t size = work->size, taps = FP_TAPS(precision), margin = taps / 2 - 1,
                 wrap = size - 1;
    fp_complex *line = work->line;
    for (size_t row = 0; row < size / 2 + taps; row += 2) {
        for (size_t m = 0; m < size; m++)
            line[m] = (fp_complex){0, 0};
        for (size_t m = 0; m <= work->degree; m++) {
            fp_complex a = work->filtered[m * size + ((row - margin) & wrap)];
            fp_complex b = work->filtered[m * size + ((row + 1 - margin) & wrap)];
            line[m] = (fp_complex){(a.re - b.im) / 2, (b.re + a.im) / 2};
            line[-m & wrap].re += (a.re + b.im) / 2;
            line[-m & wrap].im += (b.re - a.im) / 2;
        }
        fp_fft(size, work->twiddles, 1, line);
        for (size_t column = 0; column < table->row_length; column++) {
            fp_complex both = line[(column + size / 2 - margin) & wrap]; /* from phi = -pi */
            set_one(table->nodes, precision, row * table->row_length + column, both.re);
            set_one(table->nodes, precision, (row + 1) * table->row_length + column, both.im);
        }
    }
}

bool fp_sh_table_init(void *owner, fp_sh_table *table, int degree, const double *coefficients,
                      unsigned precisions) {
    workspace work = {.degree = (size_t)degree, .size = 2 * FP_MOST_TAPS};
    while (work.size < NODES_PER_DEGREE * work.degree)
        work.size *= 2;
    const size_t size = work.size, orders = work.degree + 1;
    table->row_length = size + FP_MOST_TAPS;
    fp_series series;
    fp_object *scratch = fp_object_new(sizeof *scratch);
    bool complete =
        scratch && fp_series_init(scratch, &series, degree, coefficients) &&
        (work.twiddles = fp_allocate(scratch, size / 2, sizeof(fp_complex))) &&
        (work.line = fp_allocate(scratch, size, sizeof(fp_complex))) &&
        (work.orders = fp_allocate(scratch, orders * size, sizeof(fp_complex))) &&
        (work.filtered = fp_allocate(scratch, orders * size, sizeof(fp_complex))) &&
        (work.gains = fp_allocate(scratch, orders, sizeof(double))) &&
        fp_table_allocate(owner, &table->weights, FP_MOST_TAPS * FP_MOST_TAPS) &&
        fp_table_allocate(owner, &table->nodes, (size / 2 + FP_MOST_TAPS) * table->row_length) &&
        fp_axis_even(owner, &table->theta, 0, FP_PI, size / 2) &&
        fp_axis_even(owner, &table->phi, -FP_PI, FP_PI, size);
    if (complete) {
        fp_fft_twiddles(size, work.twiddles);
        fp_sh_rings()(&series, size, work.orders);
        for (size_t m = 0; m < orders; m++)
            fp_fft(size, work.twiddles, -1, work.orders + m * size);
        for (fp_precision precision = FP_F32; precision <= FP_F64; precision++)
            if (precisions >> precision & 1) {
                set_weights(table, precision);
                divide_by_window(&work, FP_TAPS(precision));
                set_nodes(table, precision, &work);
            }
    }
    fp_release(scratch);
    return complete;
}
