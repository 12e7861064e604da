/* Counter-based random numbers: each is a function of a key and an index, and of nothing else. */
#ifndef FP_RANDOM_H
#define FP_RANDOM_H

#include <stdint.h>

/* 2^64 divided by the golden ratio. Its multiples spread evenly round the circle of integers. */
#define FP_GOLDEN UINT64_C(0x9e3779b97f4a7c15)

/* The output function of SplitMix64, in place. A macro, to serve scalars and vectors alike. */
#define FP_SCRAMBLE(bits)                                                                          \
    do {                                                                                           \
        (bits) = ((bits) ^ ((bits) >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);                         \
        (bits) = ((bits) ^ ((bits) >> 27)) * UINT64_C(0x94d049bb133111eb);                         \
        (bits) ^= (bits) >> 31;                                                                    \
    } while (0)

static inline uint64_t fp_random_bits(uint64_t key, uint64_t index) {
    uint64_t bits = key + (index + 1) * FP_GOLDEN;
    FP_SCRAMBLE(bits);
    return bits;
}

/* Seeds such as 1, 2 and 3 are scrambled first, so that their streams do not overlap. */
static inline uint64_t fp_random_key(uint64_t seed) { return fp_random_bits(seed, 0); }

/* In [0, 1). */
static inline double fp_to_unit(uint64_t bits) { return (double)(bits >> 11) * 0x1p-53; }

#ifdef FP_BITS
#include "simd/vector.h"

/* The same for a vector: the top bits become the mantissa of a number in [1, 2). */
INLINE vdouble vto_unit(vbits bits) {
    return (vdouble)(bits >> 12 | UINT64_C(0x3ff0000000000000)) - 1;
}
#endif

#endif
