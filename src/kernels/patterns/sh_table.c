/* A sum of spherical harmonics of high degree, at a cost that does not depend on the degree.
 *
 * Continued over the poles, the series is a Fourier series in theta and phi with no frequency above
 * its degree L. So a B-spline on N >= 7L nodes a turn reproduces it, once each frequency is divided
 * by the spline's own spectrum. What is left is aliasing, at most (L / (N - L))^taps of the highest
 * frequency on each axis: 6e-7 with the 8 taps of float32, and 4e-13 with the 16 of float64.
 */
#include "block.h"
#include "sh/sh.h"

#define TAPS_OF(precision) ((precision) == FP_F32 ? 8 : 16)
enum { TAPS = TAPS_OF(PRECISION), MOST_TAPS = 16, NODES_PER_DEGREE = 7 };

typedef struct {
    fastpat_pattern base;
    fp_axis theta, phi;
    bool clip;
    size_t row_length;
    /* Unlike other tables, these two hold different numbers in each precision. */
    fp_table nodes;   /* [theta][phi]; a cell's taps start at the cell's own index */
    fp_table weights; /* [power of the fraction][tap] */
} table_pattern;

/* A row of taps is a few of these. */
#define PART_BYTES (VECTOR_BYTES == 64 && FP_BITS == 32 ? 32 : VECTOR_BYTES)
typedef real taps_part __attribute__((vector_size(PART_BYTES), aligned(sizeof(real)), may_alias));
enum { PART_LANES = PART_BYTES / sizeof(real), PARTS = TAPS / PART_LANES };

INLINE void tap_weights(const real *polynomials, real fraction, real *weights) {
    const taps_part *powers = (const taps_part *)polynomials;
    for (int part = 0; part < PARTS; part++) {
        taps_part weight = powers[(TAPS - 1) * PARTS + part];
#pragma GCC unroll 16
        for (int power = TAPS - 2; power >= 0; power--)
            weight = weight * fraction + powers[power * PARTS + part];
        ((taps_part *)weights)[part] = weight;
    }
}

INLINE real interpolate(const real *corner, size_t row_length, const real *row_weights,
                        const real *column_weights) {
    taps_part total = {0};
    for (int part = 0; part < PARTS; part++) {
        taps_part sums[2] = {{0}, {0}};
#pragma GCC unroll 16
        for (size_t row = 0; row < TAPS; row++)
            sums[row % 2] +=
                row_weights[row] * ((const taps_part *)(corner + row * row_length))[part];
        total += (sums[0] + sums[1]) * ((const taps_part *)column_weights)[part];
    }
    real lanes[PART_LANES];
    memcpy(lanes, &total, sizeof lanes);
    for (int half = PART_LANES / 2; half > 0; half /= 2)
        for (int lane = 0; lane < half; lane++)
            lanes[lane] += lanes[lane + half];
    return lanes[0];
}

FP_DISPATCH(fp_gain_kernel, fp_sh_table_gain);

void KERNEL(fp_sh_table_gain)(const fastpat_pattern *pattern, fp_block *block, void *values) {
    const table_pattern *self = (const table_pattern *)pattern;
    vreal *gain = values;
    block_need_angles(block);
    FOR_VECTORS(i, block) {
        axis_position row = axis_locate(&self->theta, block->theta[i]);
        axis_position column = axis_locate(&self->phi, block->phi[i]);
        vint corner = row.cell * (integer)self->row_length + column.cell;
        _Alignas(VECTOR_BYTES) real weights[LANES][2][TAPS];
        for (int lane = 0; lane < LANES; lane++) {
            tap_weights(TABLE(self->weights), row.fraction[lane], weights[lane][0]);
            tap_weights(TABLE(self->weights), column.fraction[lane], weights[lane][1]);
        }
        for (int lane = 0; lane < LANES; lane++)
            ((real *)&gain[i])[lane] =
                interpolate(TABLE(self->nodes) + corner[lane], self->row_length, weights[lane][0],
                            weights[lane][1]);
    }
    if (self->clip)
        FOR_VECTORS(i, block)
            gain[i] = vmax(gain[i], vsplat(0));
}

#if FP_BUILD_ONCE
static void set_one(fp_table table, fp_precision precision, size_t index, double value) {
    if (precision == FP_F32)
        table.f32[index] = (float)value;
    else
        table.f64[index] = value;
}

/* The pieces of the B-spline as polynomials in the fraction t, by the recursion of Cox and de Boor:
 * (order - 1) B[j] = (t + j) B'[j] + (order - j - t) B'[j - 1], where B' is one order lower. */
static void set_weights(table_pattern *self, fp_precision precision) {
    const int taps = TAPS_OF(precision);
    double pieces[MOST_TAPS + 1][MOST_TAPS + 1] = {{0}}; /* [piece + 1][power + 1] */
    pieces[1][1] = 1;
    for (int order = 2; order <= taps; order++)
        for (int j = order - 1; j >= 0; j--) {
            double *piece = pieces[j + 1], *before = pieces[j];
            for (int p = order; p >= 1; p--)
                piece[p] = (j * piece[p] + piece[p - 1] + (order - j) * before[p] - before[p - 1]) /
                           (order - 1);
        }
    for (int power = 0; power < taps; power++)
        for (int tap = 0; tap < taps; tap++)
            set_one(self->weights, precision, (size_t)(power * taps + tap),
                    pieces[taps - tap][power + 1]);
}

static double spline_spectrum(size_t frequency, size_t size, int taps) {
    double x = FP_PI * (double)frequency / (double)size;
    return frequency ? pow(sin(x) / x, taps) : 1;
}

typedef struct {
    size_t degree, size;
    fp_complex *twiddles, *line;
    fp_complex *orders, *filtered; /* [order][frequency in theta], and [order][ring] */
    double *gains;                 /* by frequency */
} workspace;

static void set_nodes(table_pattern *self, fp_precision precision, const workspace *work) {
    const size_t size = work->size, taps = TAPS_OF(precision), margin = taps / 2 - 1;
    for (size_t k = 0; k <= work->degree; k++)
        work->gains[k] = 1 / spline_spectrum(k, size, (int)taps);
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
    for (size_t row = 0; row < size / 2 + taps; row++) {
        size_t ring = (row + size - margin) % size;
        for (size_t m = 0; m < size; m++)
            work->line[m] =
                m <= work->degree ? work->filtered[m * size + ring] : (fp_complex){0, 0};
        fp_fft(size, work->twiddles, 1, work->line);
        for (size_t column = 0; column < self->row_length; column++) /* from phi = -pi */
            set_one(self->nodes, precision, row * self->row_length + column,
                    work->line[(column + size / 2 - margin) & (size - 1)].re);
    }
}

static bool tabulate(table_pattern *self, void *scratch, int degree, const double *coefficients) {
    workspace work = {.degree = (size_t)degree, .size = 2 * MOST_TAPS};
    while (work.size < NODES_PER_DEGREE * work.degree)
        work.size *= 2;
    const size_t size = work.size, orders = work.degree + 1;
    self->row_length = size + MOST_TAPS;
    fp_series series;
    if (!fp_series_init(scratch, &series, degree, coefficients) ||
        !(work.twiddles = fp_allocate(scratch, size / 2, sizeof(fp_complex))) ||
        !(work.line = fp_allocate(scratch, size, sizeof(fp_complex))) ||
        !(work.orders = fp_allocate(scratch, orders * size, sizeof(fp_complex))) ||
        !(work.filtered = fp_allocate(scratch, orders * size, sizeof(fp_complex))) ||
        !(work.gains = fp_allocate(scratch, orders, sizeof(double))) ||
        !fp_table_allocate(self, &self->weights, MOST_TAPS * MOST_TAPS) ||
        !fp_table_allocate(self, &self->nodes, (size / 2 + MOST_TAPS) * self->row_length))
        return false;

    fp_fft_twiddles(size, work.twiddles);
    fp_sh_rings()(&series, size, work.orders);
    for (size_t m = 0; m < orders; m++)
        fp_fft(size, work.twiddles, -1, work.orders + m * size);
    for (fp_precision precision = FP_F32; precision <= FP_F64; precision++) {
        set_weights(self, precision);
        set_nodes(self, precision, &work);
    }
    return fp_axis_even(self, &self->theta, 0, FP_PI, size / 2) &&
           fp_axis_even(self, &self->phi, -FP_PI, FP_PI, size);
}

fastpat_status fp_sh_table_new(int degree, const double *coefficients, bool clip,
                               fastpat_pattern **result) {
    table_pattern *self = fp_object_new(sizeof *self);
    if (!self)
        return FASTPAT_OUT_OF_MEMORY;
    self->clip = clip;
    FP_BOTH_PRECISIONS(self->base.gain, fp_sh_table_gain);
    fp_object *scratch = fp_object_new(sizeof *scratch);
    bool complete = scratch && tabulate(self, scratch, degree, coefficients) &&
                    fp_pattern_set_even_mesh(&self->base, fp_sh_mesh_step(degree));
    fp_release(scratch);
    return fp_pattern_finish(self, complete, result);
}
#endif
