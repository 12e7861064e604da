/* Wigner's d matrices, band by band, for one rotation in each lane.
 *
 * Equation numbers are those of Blanco, Florez and Bermejo, "Evaluation of the rotation matrices in
 * the basis of real spherical harmonics", J. Mol. Struct. (Theochem) 419, 1997. Its eq. 65-68, for
 * the two edge rows, are 0/0 at beta = 90 degrees and underflow near 180. The forms used here
 * instead divide by nothing that depends on beta.
 */
#ifndef FP_WIGNER_H
#define FP_WIGNER_H

#include "object.h"
#include "simd/vector.h"

typedef struct {
    vreal cos, sin;
} phasor;

typedef struct {
    /* The rotation is Rz(alpha) Ry(beta) Rz(gamma). */
    vreal cos_beta, sin_beta, cos_half_squared, sin_half_squared;
    phasor *alpha, *gamma; /* by m, for m times the angle */

    /* Bands l and l - 1. Element (m, n), for m >= |n|, is at m (m + 1) + n. */
    vreal *band, *lower_band;
    double *roots, *inverse_roots; /* of 0, 1, 2... */
    double *row_factors, *lower_row_factors;
} wigner;

INLINE bool wigner_init(void *owner, wigner *w, int degree) {
    size_t orders = (size_t)degree + 1;
    vreal *vectors = fp_allocate(owner, 2 * orders * orders + 4 * orders, sizeof *vectors);
    double *numbers = fp_allocate(owner, 6 * orders, sizeof *numbers);
    if (!vectors || !numbers)
        return false;
    w->band = vectors, w->lower_band = vectors + orders * orders;
    w->alpha = (phasor *)(vectors + 2 * orders * orders), w->gamma = w->alpha + orders;
    w->roots = numbers, w->inverse_roots = numbers + 2 * orders;
    w->row_factors = numbers + 4 * orders, w->lower_row_factors = numbers + 5 * orders;
    for (int i = 1; i <= 2 * degree; i++) {
        w->roots[i] = sqrt(i);
        w->inverse_roots[i] = 1 / w->roots[i];
    }
    return true;
}

INLINE phasor phasor_product(phasor a, phasor b) {
    return (phasor){a.cos * b.cos - a.sin * b.sin, a.sin * b.cos + a.cos * b.sin};
}

/* The direction of (x, y), or any direction if it has none. */
INLINE phasor phasor_along(vreal x, vreal y) {
    vint exists = x * x + y * y > 1e-280;
    x = vselect(exists, x, vsplat(1));
    vreal length = vsqrt(x * x + y * y);
    return (phasor){x / length, y / length};
}

/* Starts at band 0. The Euler angles come from the quaternion, which holds the sum and difference
 * of alpha and gamma apart: each is accurate wherever it matters, at beta = 0 and 180 too. */
INLINE void wigner_start(wigner *w, int degree, const vreal m[9]) {
    /* Each row is the quaternion (w, x, y, z) times one of its own parts. Take the largest. */
    const vreal rows[4][4] = {{1 + m[0] + m[4] + m[8], m[7] - m[5], m[2] - m[6], m[3] - m[1]},
                              {m[7] - m[5], 1 + m[0] - m[4] - m[8], m[1] + m[3], m[2] + m[6]},
                              {m[2] - m[6], m[1] + m[3], 1 - m[0] + m[4] - m[8], m[5] + m[7]},
                              {m[3] - m[1], m[2] + m[6], m[5] + m[7], 1 - m[0] - m[4] + m[8]}};
    vreal q[4] = {rows[0][0], rows[0][1], rows[0][2], rows[0][3]}, largest = rows[0][0];
    for (int row = 1; row < 4; row++) {
        for (int part = 0; part < 4; part++)
            q[part] = vselect(rows[row][row] > largest, rows[row][part], q[part]);
        largest = vmax(largest, rows[row][row]);
    }
    vreal upright = q[0] * q[0] + q[3] * q[3], tipped = q[1] * q[1] + q[2] * q[2];
    w->cos_half_squared = upright / (upright + tipped);
    w->sin_half_squared = tipped / (upright + tipped);
    w->cos_beta = w->cos_half_squared - w->sin_half_squared;
    w->sin_beta = 2 * vsqrt(w->cos_half_squared * w->sin_half_squared);

    phasor half_sum = phasor_along(q[0], q[3]), half_difference = phasor_along(q[2], -q[1]);
    phasor alpha = phasor_product(half_sum, half_difference);
    phasor gamma = phasor_product(half_sum, (phasor){half_difference.cos, -half_difference.sin});
    w->alpha[0] = w->gamma[0] = (phasor){vsplat(1), vsplat(0)};
    for (int order = 1; order <= degree; order++) {
        w->alpha[order] = phasor_product(w->alpha[order - 1], alpha);
        w->gamma[order] = phasor_product(w->gamma[order - 1], gamma);
    }
    w->band[0] = vsplat(1);
}

/* Goes from band l - 1 to band l, which takes the place of band l - 2. */
INLINE void wigner_advance(wigner *w, int l) {
    vreal *restrict d = w->lower_band, *restrict below = w->band;
    const double *root = w->roots, *inverse_root = w->inverse_roots;
    double *factor = w->row_factors, *lower_factor = w->lower_row_factors;
    const vreal cos_beta = w->cos_beta;
    w->band = d, w->lower_band = below;
    for (int m = 0; m < l; m++) {
        factor[m] = inverse_root[l + m] * inverse_root[l - m];
        lower_factor[m] = factor[m] * root[l - 1 + m] * root[l - 1 - m];
    }

    for (int m = 0; m <= l - 2; m++) { /* eq. 64 */
        const double a_row = l * (2 * l - 1) * factor[m], b_row = l / (l - 1.0) * lower_factor[m];
        const double shift_step = m / (l * (l - 1.0));
        const int centre = m * (m + 1);
        d[centre] =
            a_row * factor[0] * cos_beta * below[centre] - b_row * lower_factor[0] * d[centre];
        for (int n = 1; n <= m; n++) {
            double a = a_row * factor[n], b = b_row * lower_factor[n], shift = shift_step * n;
            d[centre + n] = a * (cos_beta - shift) * below[centre + n] - b * d[centre + n];
            d[centre - n] = a * (cos_beta + shift) * below[centre - n] - b * d[centre - n];
        }
    }

    /* Rows l - 1 and l, both from the last row of the band below. */
    const vreal *edge = below + (l - 1) * l;
    const double scale = inverse_root[2 * l] * inverse_root[2 * l - 1];
    for (int n = -l; n <= l; n++) {
        vreal sum = vsplat(0);
        if (n > 1 - l)
            sum += root[l + n] * root[l + n - 1] * w->cos_half_squared * edge[n - 1];
        if (n < l - 1)
            sum += root[l - n] * root[l - n - 1] * w->sin_half_squared * edge[n + 1];
        if (n > -l && n < l) {
            sum -= root[l + n] * root[l - n] * w->sin_beta * edge[n];
            d[(l - 1) * l + n] = ((double)l * cos_beta - (double)n) *
                                 (root[2 * l - 1] * factor[n < 0 ? -n : n]) * edge[n];
        }
        d[l * (l + 1) + n] = scale * sum;
    }
}

/* The turn about y does not mix cosine and sine harmonics. These are its elements (m, n) among
 * each, for m >= n >= 0. Those at (n, m) are the same times (-1)^(m + n). */
INLINE phasor wigner_real(const wigner *w, int m, int n) {
    vreal plus = w->band[m * (m + 1) + n], minus = w->band[m * (m + 1) - n];
    plus = (m + n) % 2 ? -plus : plus;
    minus = m % 2 ? -minus : minus;
    if (n == 0)
        return (phasor){(m == 0 ? 1 : FP_SQRT2) * plus, vsplat(0)};
    return (phasor){plus + minus, plus - minus};
}

#endif
