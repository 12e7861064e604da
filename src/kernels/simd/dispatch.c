#include "simd/dispatch.h"

#include <stdlib.h>
#include <strings.h>

#include "fastpat.h"

static const char *const level_names[] = {"baseline", "avx2", "avx512"};

/* Written once, by the loader, before any kernel can run. */
static fp_level level_in_use = FP_BASELINE;

static fp_level level_of_processor(void) {
#ifdef FP_HAVE_X86_LEVELS
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return FP_BASELINE;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
        return FP_AVX512;
    return FP_AVX2;
#else
    return FP_BASELINE;
#endif
}

/* The early priority puts this ahead of the constructors of a program that links us statically. */
__attribute__((constructor(101))) static void choose_level(void) {
    const char *cap = getenv("FASTPAT_SIMD");
    level_in_use = level_of_processor();
    for (fp_level level = FP_BASELINE; cap && level < level_in_use; level++)
        if (strcasecmp(cap, level_names[level]) == 0)
            level_in_use = level;
}

fp_level fp_simd_level(void) { return level_in_use; }

const char *fastpat_simd_level(void) { return level_names[level_in_use]; }
