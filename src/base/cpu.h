/* Functions that have a vector variant choose it at run time, and give the same results without it. */
#ifndef BASE_CPU_H
#define BASE_CPU_H

#include <stdbool.h>

#if defined(__x86_64__)
#include <immintrin.h>
#define HAVE_AVX2_VARIANTS 1
#define AVX2_VARIANT __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define AVX512_VARIANT \
    __attribute__((target("avx512f,avx512cd,avx512bw,avx512dq,avx2,bmi,bmi2,popcnt,prfchw")))

static inline bool cpu_has_avx2(void)
{
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
}

static inline bool cpu_has_avx512(void)
{
    return cpu_has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
           __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq");
}
#else
#define HAVE_AVX2_VARIANTS 0
#define AVX2_VARIANT
#define AVX512_VARIANT

static inline bool cpu_has_avx2(void)
{
    return false;
}

static inline bool cpu_has_avx512(void)
{
    return false;
}
#endif

#define ALWAYS_INLINE inline __attribute__((always_inline))
#define RARELY(condition) __builtin_expect(!!(condition), 0)

#endif
