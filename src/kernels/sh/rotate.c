/* Rotates coefficients: Z(alpha) Y(beta) Z(gamma) on each band, which turns the function f(x) into
 * f(R^-1 x). A phasor holds the cosine and the sine coefficient of one order, so a turn about z is
 * a product of phasors. wigner.h explains `spread`. */
#include "sh/sh.h"
#include "sh/wigner.h"

/* Where each lane's item starts in an array. Spare lanes repeat the last item. */
typedef struct {
    size_t lanes[LANES];
} offsets;

INLINE offsets lane_offsets(size_t first, size_t count, size_t stride, int spread) {
    offsets at = {{0}};
    for (size_t lane = 0; lane < (size_t)spread; lane++)
        at.lanes[lane] = stride * (first + lane < count ? first + lane : count - 1);
    return at;
}

INLINE vreal load_lanes(const double *values, const offsets *at, int spread) {
    vreal lanes = vsplat(values[at->lanes[0]]);
    if (at->lanes[0] != at->lanes[spread - 1])
        for (int lane = 1; lane < spread; lane++)
            lanes[lane] = values[at->lanes[lane]];
    return lanes;
}

INLINE void store_lanes(double *values, const offsets *at, int spread, vreal lanes) {
    for (int lane = 0; lane < spread; lane++)
        values[at->lanes[lane]] = lanes[lane];
}

INLINE void start_lanes(wigner *w, int degree, int spread, const double *rotations, offsets at) {
    vreal matrix[9];
    for (int i = 0; i < 9; i++)
        matrix[i] = load_lanes(rotations + i, &at, spread);
    wigner_start(w, degree, spread, matrix);
}

/* Only the lower triangle is stored, so each of its rows also serves as a column. Going from the
 * last row up, an order's result is complete as soon as its own row is done. */
INLINE void turn_band(const wigner *w, int l, int spread, const double *source, const offsets *from,
                      double *target, const offsets *to) {
    double *cosines = w->spare_rows[0], *sines = w->spare_rows[1];
    double *column_cosines = w->spare_rows[2], *column_sines = w->spare_rows[3];
    for (int m = 0; m <= l; m++) {
        phasor pair = {order_weight(m) * load_lanes(source + m, from, spread),
                       m ? load_lanes(source - m, from, spread) : vsplat(0)};
        pair = phasor_product(pair, w->gamma[m]);
        row_set(cosines, m, spread, pair.cos), row_set(sines, m, spread, pair.sin);
    }
    FOR_ROW(n, l, spread)
        vstore(column_cosines + n, vsplat(0)), vstore(column_sines + n, vsplat(0));

    for (int m = l; m >= 0; m--) {
        const double sign = m % 2 ? -1 : 1;
        const double *plus = w->band.plus + w->row_starts[m],
                     *minus = w->band.minus + w->row_starts[m];
        const phasor own = {sign * row_get(cosines, m, spread), sign * row_get(sines, m, spread)};
        const phasor from_columns = {row_get(column_cosines, m, spread),
                                     row_get(column_sines, m, spread)};
        phasor sum = {0};
        FOR_ROW(n, m, spread) {
            phasor element = {vload(plus + n) + vload(minus + n),
                              vload(plus + n) - vload(minus + n)};
            sum.cos += element.cos * vload(cosines + n);
            sum.sin += element.sin * vload(sines + n);
            vstore(column_cosines + n, vload(column_cosines + n) + element.cos * own.cos);
            vstore(column_sines + n, vload(column_sines + n) + element.sin * own.sin);
        }
        if (spread == 1)
            sum = (phasor){vsplat(vsum(sum.cos)), vsplat(vsum(sum.sin))};
        sum = (phasor){order_weight(m) * (sum.cos + sign * from_columns.cos),
                       sum.sin + sign * from_columns.sin};
        sum = phasor_product(sum, w->alpha[m]);
        store_lanes(target - m, to, spread, sum.sin);
        store_lanes(target + m, to, spread, sum.cos); /* last, for m = 0 */
    }
}

INLINE bool rotate_all(void *scratch, int spread, int degree, const fp_rotation_batch *batch) {
    wigner w;
    if (!wigner_init(scratch, &w, degree, spread))
        return false;
    for (size_t first = 0; first < batch->count; first += (size_t)spread) {
        offsets from = lane_offsets(first, batch->count, batch->coefficient_stride, spread);
        offsets to = lane_offsets(first, batch->count, fp_sh_count(degree), spread);
        start_lanes(&w, degree, spread, batch->rotations,
                    lane_offsets(first, batch->count, batch->rotation_stride, spread));
        for (int l = 0; l <= degree; l++) {
            if (l > 0)
                wigner_advance(&w, l, spread);
            turn_band(&w, l, spread, batch->coefficients + l * (l + 1), &from,
                      batch->rotated + l * (l + 1), &to);
        }
    }
    return true;
}

fastpat_status KERNEL(fp_sh_rotate)(int degree, const fp_rotation_batch *batch) {
    /* Above this degree, a band for every lane no longer fits the first cache. */
    enum { HIGHEST_STACKED_DEGREE = 31 };
    fp_object *scratch = fp_object_new(sizeof *scratch);
    bool complete = scratch && (batch->is_stack && degree <= HIGHEST_STACKED_DEGREE
                                    ? rotate_all(scratch, LANES, degree, batch)
                                    : rotate_all(scratch, 1, degree, batch));
    fp_release(scratch);
    return complete ? FASTPAT_OK : FASTPAT_OUT_OF_MEMORY;
}

/* The four elements of Z Y Z that join orders m and n, round the centre of a band's matrix. For
 * order 0 the sine's place is the cosine's, so the cosine is written last. */
INLINE void store_elements(const wigner *w, int m, int n, double *centre, int side) {
    phasor y = m >= n ? wigner_element(w, m, n, 1) : wigner_element(w, n, m, 1),
           gamma = w->gamma[n];
    double scale = (m < n && (m + n) % 2 ? -1 : 1) * order_weight(m) * order_weight(n);
    phasor of_cosine = phasor_product((phasor){y.cos * gamma.cos, y.sin * gamma.sin}, w->alpha[m]);
    phasor of_sine = phasor_product((phasor){-y.cos * gamma.sin, y.sin * gamma.cos}, w->alpha[m]);
    centre[-m * side - n] = scale * of_sine.sin[0];
    centre[-m * side + n] = scale * of_cosine.sin[0];
    centre[m * side - n] = scale * of_sine.cos[0];
    centre[m * side + n] = scale * of_cosine.cos[0];
}

fastpat_status KERNEL(fp_sh_rotation_matrices)(int degree, size_t count, const double *rotations,
                                               double *const *bands) {
    wigner w;
    fp_object *scratch = fp_object_new(sizeof *scratch);
    bool has_memory = scratch && wigner_init(scratch, &w, degree, 1);
    for (size_t item = 0; has_memory && item < count; item++) {
        start_lanes(&w, degree, 1, rotations, lane_offsets(item, count, 9, 1));
        for (int l = 0, side = 1; l <= degree; l++, side += 2) {
            if (l > 0)
                wigner_advance(&w, l, 1);
            for (int m = 0; m <= l; m++)
                for (int n = 0; n <= l; n++)
                    store_elements(&w, m, n, bands[l] + item * (size_t)(side * side) + l * side + l,
                                   side);
        }
    }
    fp_release(scratch);
    return has_memory ? FASTPAT_OK : FASTPAT_OUT_OF_MEMORY;
}
