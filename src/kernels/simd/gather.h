/* Reading a table at a different index in each lane.
 *
 * These use plain loads and shuffles. The gather instructions are no faster on any processor for
 * pairs, and over five times slower on those with the microcode fix for Gather Data Sampling.
 */
#ifndef FP_GATHER_H
#define FP_GATHER_H

#include "simd/vector.h"

typedef struct {
    vreal first, second;
} vpair;

/* table[index] and table[index + 1]. The indices are best read from memory that was written a
 * while ago. */
INLINE vpair vgather_pair(const real *table, const vint *indices) {
#define AT(lane) (table + ((const integer *)indices)[lane])
#if VECTOR_BYTES == 64 && FP_BITS == 64
    /* Even lanes go to one register and odd lanes to the other, which are then interleaved. */
    __m512d halves[2];
    for (int half = 0; half < 2; half++) {
        halves[half] = _mm512_broadcast_f64x2(_mm_loadu_pd(AT(half)));
        for (int i = 1; i < 4; i++)
            halves[half] = _mm512_mask_broadcast_f64x2(halves[half], (__mmask8)(3 << 2 * i),
                                                       _mm_loadu_pd(AT(2 * i + half)));
    }
    return (vpair){_mm512_unpacklo_pd(halves[0], halves[1]),
                   _mm512_unpackhi_pd(halves[0], halves[1])};
#elif VECTOR_BYTES == 32 && FP_BITS == 64
    __m256d even = _mm256_loadu2_m128d(AT(2), AT(0)), odd = _mm256_loadu2_m128d(AT(3), AT(1));
    return (vpair){_mm256_unpacklo_pd(even, odd), _mm256_unpackhi_pd(even, odd)};
#elif defined(X86) && FP_BITS == 32
    /* A pair moves as one double. Each 128 bits of a result come from two pairs of each half. */
    vdouble halves[2];
    for (int half = 0; half < 2; half++)
#pragma GCC unroll 8
        for (int i = 0; i < DOUBLE_LANES; i++) {
            double pair;
            memcpy(&pair, AT(i / 2 * 4 + 2 * half + i % 2), sizeof pair);
#if VECTOR_BYTES == 64
            halves[half] =
                i ? _mm512_mask_broadcastsd_pd(halves[half], (__mmask8)(1 << i), _mm_set_sd(pair))
                  : _mm512_set1_pd(pair);
#else
            if (i == 0)
                halves[half] = (vdouble){0};
            halves[half][i] = pair;
#endif
        }
    return (vpair){X86(shuffle)((vreal)halves[0], (vreal)halves[1], 0x88),
                   X86(shuffle)((vreal)halves[0], (vreal)halves[1], 0xdd)};
#else
#define COLUMN(k)                                                                                  \
    BY_PRECISION(((vreal){AT(0)[k], AT(1)[k], AT(2)[k], AT(3)[k]}), ((vreal){AT(0)[k], AT(1)[k]}))
    return (vpair){COLUMN(0), COLUMN(1)};
#undef COLUMN
#endif
#undef AT
}

#endif
