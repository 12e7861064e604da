/* Elementary functions on vectors.
 *
 * Each reduces its argument to a short interval and evaluates a Chebyshev fit there. The errors
 * are in units of the precision's epsilon, and tests/test_elementary.py checks them at every level.
 *
 *     vexp2           2, relative    subnormal results may be zero
 *     vlog2           3, relative    zero, subnormal and negative arguments give -infinity
 *     vsincos         2, absolute    for |x| up to 800
 *     vsincos_turns   2, absolute    for |turns| up to 1e6 (float32) or 5e14
 *     v..._near_zero  3, absolute    sine and cosine for |x| up to pi/2
 *     vatan2          4, absolute    for finite arguments; (0, 0) gives 0
 */
#ifndef FP_ELEMENTARY_H
#define FP_ELEMENTARY_H

#include "simd/vector.h"

#if FP_BITS == 32
static const real exp2_fit[] = {0.693147188f,   0.240226508f,   0.0555035711f,
                                0.00961808256f, 0.00133908634f, 0.000154531629f};
static const real log2_fit[] = {2.88539008f, 0.961798839f, 0.576715186f, 0.431717697f};
static const real sin_fit[] = {-0.166666647f, 0.00833274594f, -0.000195873873f};
static const real cos_fit[] = {-0.5f, 0.0416666646f, -0.00138883007f, 2.45474375e-05f};
static const real atan_fit[] = {-0.333332866f, 0.199912377f, -0.140241428f, 0.0852049204f};
static const real wide_sin_fit[] = {0.999999996f, -0.166666579f, 0.00833305017f, -0.000198090174f,
                                    2.60510764e-06f};
static const real wide_cos_fit[] = {0.999999953f, -0.499999048f, 0.0416635732f, -0.00138536295f,
                                    2.31524167e-05f};
#else
static const real exp2_fit[] = {
    0.6931471805599453,     0.24022650695910097,   0.0555041086648216,    0.009618129107606888,
    0.0013333558146416936,  0.0001540353044173605, 1.525273382983612e-05, 1.321544258792169e-06,
    1.0178062445845774e-07, 7.072585949269223e-09, 4.4549605981865186e-10};
static const real log2_fit[] = {2.8853900817779268, 0.9617966939259898,  0.5770780163455203,
                                0.4121985858409005, 0.32059853491395984, 0.262334352504183,
                                0.2209130842311768, 0.2136589569431927};
static const real sin_fit[] = {-0.16666666666666666,    0.008333333333330925,
                               -0.00019841269836722437, 2.755731608382574e-06,
                               -2.505112794596564e-08,  1.591784866512194e-10};
static const real cos_fit[] = {-0.5,
                               0.041666666666666664,
                               -0.0013888888888887382,
                               2.480158729874308e-05,
                               -2.755731726001471e-07,
                               2.0876143829213935e-09,
                               -1.138245686584034e-11};
static const real atan_fit[] = {-0.3333333333333325,  0.19999999999898407,  -0.1428571426609662,
                                0.11111109636534361,  -0.09090852557176049, 0.0769105515839315,
                                -0.06649613695291669, 0.05736332165907643,  -0.04483334622272886,
                                0.02275052699336167};
static const real wide_sin_fit[] = {1.0,
                                    -0.16666666666666666,
                                    0.008333333333333186,
                                    -0.00019841269841208676,
                                    2.7557319211229606e-06,
                                    -2.505210689056952e-08,
                                    1.605894087848656e-10,
                                    -7.643026557971632e-13,
                                    2.7215749422983443e-15};
static const real wide_cos_fit[] = {1.0,
                                    -0.4999999999999997,
                                    0.04166666666666388,
                                    -0.001388888888877299,
                                    2.4801587277414926e-05,
                                    -2.755731639102575e-07,
                                    2.0876561839933163e-09,
                                    -1.1462901901757276e-11,
                                    4.608977003001797e-14};
#endif

/* pi/2 in two parts. The first is so short that its small multiples are exact (Cody and Waite). */
#define HALF_PI_HIGH R(BY_PRECISION(0x1.921cp0, 0x1.921fb54442p0))
#define HALF_PI_LOW R(BY_PRECISION(5.658070114661923e-05, 7.443547480486623e-13))

/* The polynomial with these coefficients, lowest power first. The even and odd powers run as two
 * chains, which halves the latency of Horner's rule. */
INLINE vreal vpolynomial(vreal x, const real *coefficients, int count) {
    vreal square = x * x;
    int last_even = (count - 1) & ~1, last_odd = (count - 2) | 1;
    vreal even = vsplat(coefficients[last_even]), odd = vsplat(coefficients[last_odd]);
#pragma GCC unroll 8
    for (int i = last_even - 2; i >= 0; i -= 2)
        even = even * square + coefficients[i];
#pragma GCC unroll 8
    for (int i = last_odd - 2; i >= 0; i -= 2)
        odd = odd * square + coefficients[i];
    return odd * x + even;
}
#define FIT(x, fit) vpolynomial(x, fit, (int)(sizeof fit / sizeof fit[0]))

INLINE vreal vpower_of_two(vint n) { return (vreal)((n + EXPONENT_BIAS) << MANTISSA_BITS); }

INLINE vreal vexp2(vreal x) {
#if VECTOR_BYTES == 64 /* it has instructions for both the reduction and the scaling */
    vreal fraction = X86(reduce)(x, _MM_FROUND_TO_NEAREST_INT);
    return X86(scalef)(1 + fraction * FIT(fraction, exp2_fit), x - fraction);
#else
    /* At the two limits the exponent field is that of zero and of infinity. */
    x = vclamp(x, -EXPONENT_BIAS, EXPONENT_BIAS + 1);
    vreal fraction = x - vround(x);
    return (1 + fraction * FIT(fraction, exp2_fit)) * vpower_of_two(vround_to_int(x));
#endif
}

/* log2((1 + s)/(1 - s)) for |s| up to 0.17, with no loss of digits at small s. */
INLINE vreal vlog2_of_ratio(vreal s) { return s * FIT(s * s, log2_fit); }

INLINE vreal vlog2(vreal x) {
    /* x = m 2^n with m between sqrt(1/2) and sqrt(2); log m is odd in (m - 1)/(m + 1). */
    vreal positive = vmax(x, vsplat(REAL_MIN));
    vint n = ((vint)positive - (vint)vsplat(R(FP_SQRT2 / 2))) >> MANTISSA_BITS;
    vreal m = (vreal)((vint)positive - n * ((integer)1 << MANTISSA_BITS));
    vreal logarithm = vfrom_int(n) + vlog2_of_ratio((m - 1) / (m + 1));
    return vselect(x >= REAL_MIN, logarithm, vsplat(R(-INFINITY)));
}

INLINE vreal vfrom_decibels(vreal decibels) { return vexp2(decibels * R(1 / FP_DB_PER_OCTAVE)); }
INLINE vreal vto_decibels(vreal power) { return vlog2(power) * R(FP_DB_PER_OCTAVE); }
INLINE vreal vlog10(vreal x) { return vlog2(x) * R(FP_DB_PER_OCTAVE / 10); }
/* For x >= 0 and a positive exponent. */
INLINE vreal vpow(vreal x, real exponent) { return vexp2(exponent * vlog2(x)); }

typedef struct {
    vreal sin, cos;
} vsincos_pair;

/* The sine and cosine of quadrants * pi/2 + rest, for |rest| <= pi/4. */
INLINE vsincos_pair vsincos_reduced(vint quadrants, vreal rest) {
    vreal square = rest * rest;
    vreal sine = rest + rest * square * FIT(square, sin_fit);
    vreal cosine = 1 + square * FIT(square, cos_fit);
    vint swap = -(quadrants & 1);
    /* Shifted to the top, the second bit of the quadrant is the sign. */
    return (vsincos_pair){
        vflip_sign(vselect(swap, cosine, sine), (vreal)(quadrants << (FP_BITS - 2))),
        vflip_sign(vselect(swap, sine, cosine), (vreal)((quadrants + 1) << (FP_BITS - 2)))};
}

INLINE vsincos_pair vsincos(vreal x) {
    vreal shifted = x * R(2 / FP_PI) + ROUNDER;
    vreal quadrants = shifted - ROUNDER;
    return vsincos_reduced((vint)shifted, (x - quadrants * HALF_PI_HIGH) - quadrants * HALF_PI_LOW);
}

/* The sine and cosine of 2 pi turns. The reduction is exact, so this suits large phases. */
INLINE vsincos_pair vsincos_turns(vreal turns) {
    vreal shifted = 4 * turns + ROUNDER;
    return vsincos_reduced((vint)shifted, (4 * turns - (shifted - ROUNDER)) * R(FP_PI / 2));
}

/* For |x| up to pi/2. */
INLINE vreal vsin_near_zero(vreal x) { return x * FIT(x * x, wide_sin_fit); }
INLINE vreal vcos_near_zero(vreal x) { return FIT(x * x, wide_cos_fit); }

INLINE vreal vatan2(vreal y, vreal x) {
    vreal small = vmin(vabs(x), vabs(y)), large = vmax(vabs(x), vabs(y));
    /* Past pi/8, measure from the diagonal: atan t = pi/4 + atan((t - 1)/(t + 1)). */
    vint near_diagonal = small > R(FP_SQRT2 - 1) * large;
    vreal t = vselect(near_diagonal, small - large, small) /
              vmax(vselect(near_diagonal, small + large, large), vsplat(REAL_MIN));
    vreal square = t * t;
    vreal angle = t + t * square * FIT(square, atan_fit);
    angle = vselect(near_diagonal, angle + R(FP_PI / 4), angle);
    angle = vselect(vabs(y) > vabs(x), R(FP_PI / 2) - angle, angle);
    angle = vselect(x < 0, R(FP_PI) - angle, angle);
    return vflip_sign(angle, y);
}

#endif
