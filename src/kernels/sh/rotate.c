/* Rotates coefficients: Z(alpha) Y(beta) Z(gamma) on each band, which turns the function f(x) into
 * f(R^-1 x). A phasor holds the cosine and the sine coefficient of one order, so a turn about z is
 * a product of phasors. */
#include "sh/sh.h"
#include "sh/wigner.h"

/* Where each lane reads and writes. Spare lanes repeat the last item. */
INLINE void assign_lanes(size_t first, size_t count, size_t items[LANES]) {
    for (size_t lane = 0; lane < LANES; lane++)
        items[lane] = first + lane < count ? first + lane : count - 1;
}

INLINE vreal load_lanes(const double *values, const size_t items[LANES], size_t stride) {
    if (stride == 0)
        return vsplat(*values);
    vint offsets;
    for (int lane = 0; lane < LANES; lane++)
        offsets[lane] = (integer)(items[lane] * stride);
    return vgather(values, offsets);
}

INLINE void store_lanes(double *values, const size_t items[LANES], size_t stride, vreal lanes) {
    for (int lane = 0; lane < LANES; lane++)
        values[items[lane] * stride] = lanes[lane];
}

INLINE void start_lanes(wigner *w, int degree, const double *rotations, const size_t items[LANES],
                        size_t stride) {
    vreal matrix[9];
    for (int i = 0; i < 9; i++)
        matrix[i] = load_lanes(rotations + i, items, stride);
    wigner_start(w, degree, matrix);
}

INLINE void add_product(phasor *sum, phasor element, phasor value) {
    sum->cos += element.cos * value.cos;
    sum->sin += element.sin * value.sin;
}

INLINE void turn_about_y(const wigner *w, int l, const phasor *restrict from, phasor *restrict to) {
    for (int m = 0; m <= l; m++) {
        phasor sum = {0}, same = from[m], negated = {-same.cos, -same.sin};
#pragma GCC unroll 2
        for (int n = 0; n < m; n++) {
            phasor element = wigner_real(w, m, n);
            add_product(&sum, element, from[n]);
            add_product(&to[n], element, (m + n) % 2 ? negated : same);
        }
        add_product(&sum, wigner_real(w, m, m), same);
        to[m] = sum;
    }
}

fastpat_status KERNEL(fp_sh_rotate)(int degree, size_t count, const double *coefficients,
                                    size_t coefficient_stride, const double *rotations,
                                    size_t rotation_stride, double *rotated) {
    wigner w;
    fp_object *scratch = fp_object_new(sizeof *scratch);
    phasor *before = scratch ? fp_allocate(scratch, 2 * (size_t)degree + 2, sizeof *before) : NULL;
    if (!before || !wigner_init(scratch, &w, degree)) {
        fp_release(scratch);
        return FASTPAT_OUT_OF_MEMORY;
    }
    phasor *after = before + degree + 1;
    if (count == 1)
        coefficient_stride = rotation_stride = 0;
    for (size_t first = 0, items[LANES]; first < count; first += LANES) {
        assign_lanes(first, count, items);
        start_lanes(&w, degree, rotations, items, rotation_stride);
        for (int l = 0; l <= degree; l++) {
            const double *source = coefficients + l * (l + 1);
            double *target = rotated + l * (l + 1);
            if (l > 0)
                wigner_advance(&w, l);
            for (int m = 0; m <= l; m++) {
                phasor pair = {load_lanes(source + m, items, coefficient_stride),
                               m ? load_lanes(source - m, items, coefficient_stride) : vsplat(0)};
                before[m] = phasor_product(pair, w.gamma[m]);
            }
            turn_about_y(&w, l, before, after);
            for (int m = 0; m <= l; m++) {
                phasor pair = phasor_product(after[m], w.alpha[m]);
                store_lanes(target - m, items, fp_sh_count(degree), pair.sin);
                store_lanes(target + m, items, fp_sh_count(degree), pair.cos); /* last, for m = 0 */
            }
        }
    }
    fp_release(scratch);
    return FASTPAT_OK;
}

/* The four elements of Z Y Z that join orders m and n. For order 0 the sine's place is the
 * cosine's, so the cosine is written last. */
INLINE void store_elements(const wigner *w, int l, int m, int n, double *band,
                           const size_t items[LANES]) {
    phasor y = m >= n ? wigner_real(w, m, n) : wigner_real(w, n, m), gamma = w->gamma[n];
    if (m < n && (m + n) % 2)
        y = (phasor){-y.cos, -y.sin};
    phasor of_cosine = phasor_product((phasor){y.cos * gamma.cos, y.sin * gamma.sin}, w->alpha[m]);
    phasor of_sine = phasor_product((phasor){-y.cos * gamma.sin, y.sin * gamma.cos}, w->alpha[m]);
    const int side = 2 * l + 1;
    const size_t size = (size_t)(side * side);
    double *centre = band + l * side + l;
    store_lanes(centre - m * side - n, items, size, of_sine.sin);
    store_lanes(centre - m * side + n, items, size, of_cosine.sin);
    store_lanes(centre + m * side - n, items, size, of_sine.cos);
    store_lanes(centre + m * side + n, items, size, of_cosine.cos);
}

fastpat_status KERNEL(fp_sh_rotation_matrices)(int degree, size_t count, const double *rotations,
                                               double *const *bands) {
    wigner w;
    fp_object *scratch = fp_object_new(sizeof *scratch);
    if (!scratch || !wigner_init(scratch, &w, degree)) {
        fp_release(scratch);
        return FASTPAT_OUT_OF_MEMORY;
    }
    for (size_t first = 0, items[LANES]; first < count; first += LANES) {
        assign_lanes(first, count, items);
        start_lanes(&w, degree, rotations, items, 9);
        for (int l = 0; l <= degree; l++) {
            if (l > 0)
                wigner_advance(&w, l);
            for (int m = 0; m <= l; m++)
                for (int n = 0; n <= l; n++)
                    store_elements(&w, l, m, n, bands[l], items);
        }
    }
    fp_release(scratch);
    return FASTPAT_OK;
}
