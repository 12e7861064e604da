/* Choosing among the builds of a kernel.
 *
 * A vector source is compiled once for each instruction level and precision, and each build
 * suffixes its functions (gain_avx2_f32). FP_DISPATCH declares those builds, and a function of the
 * plain name that returns the one for this processor: fp_gain_at_angles(FP_F32)(...).
 */
#ifndef FP_DISPATCH_H
#define FP_DISPATCH_H

typedef enum { FP_F32, FP_F64 } fp_precision;
typedef enum { FP_BASELINE, FP_AVX2, FP_AVX512 } fp_level;

/* The best level that the processor has and FASTPAT_SIMD allows. It is fixed at load. */
fp_level fp_simd_level(void);

#ifdef FP_HAVE_X86_LEVELS
#define FP_BUILDS(name, suffix)                                                                    \
    name##_baseline_##suffix, name##_avx2_##suffix, name##_avx512_##suffix
#else
#define FP_BUILDS(name, suffix) name##_baseline_##suffix
#endif

#define FP_DISPATCH(type, name)                                                                    \
    type FP_BUILDS(name, f32), FP_BUILDS(name, f64);                                               \
    static inline __attribute__((unused)) type *name(fp_precision precision) {                     \
        static type *const builds[2][3] = {{FP_BUILDS(name, f32)}, {FP_BUILDS(name, f64)}};        \
        return builds[precision][fp_simd_level()];                                                 \
    }                                                                                              \
    typedef type name##_signature

/* The same for a kernel that is built in double precision only: fp_rotate()(...). */
#define FP_DISPATCH_F64(type, name)                                                                \
    type FP_BUILDS(name, f64);                                                                     \
    static inline __attribute__((unused)) type *name(void) {                                       \
        static type *const builds[3] = {FP_BUILDS(name, f64)};                                     \
        return builds[fp_simd_level()];                                                            \
    }                                                                                              \
    typedef type name##_signature

#endif
