/* Functions that have an AVX2 variant choose it at run time, and give the same results without it. */
#ifndef BASE_CPU_H
#define BASE_CPU_H

#include <stdbool.h>

#if defined(__x86_64__)
#include <immintrin.h>
#define HAVE_AVX2_VARIANTS 1
#define AVX2_VARIANT __attribute__((target("avx2,bmi,bmi2,popcnt")))

static inline bool cpu_has_avx2(void)
{
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
}
#else
#define HAVE_AVX2_VARIANTS 0
#define AVX2_VARIANT

static inline bool cpu_has_avx2(void)
{
    return false;
}
#endif

#define ALWAYS_INLINE inline __attribute__((always_inline))
#define RARELY(condition) __builtin_expect(!!(condition), 0)

#endif
