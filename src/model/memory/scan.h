/* Searches of short arrays: the ways of a set, or a cache's MSHRs. */
#ifndef MODEL_MEMORY_SCAN_H
#define MODEL_MEMORY_SCAN_H

#include "base/cpu.h"

#include <stdint.h>

enum { NOT_FOUND = UINT16_MAX, SCAN_INDEX_BITS = 10 };

typedef struct scanner {
    /* The first index that holds `wanted`, or NOT_FOUND. */
    uint32_t (*find)(const uint64_t *items, uint32_t count, uint64_t wanted);
    /* The first index that holds the least item. Items are below 2^51, and at most 1,024. */
    uint32_t (*least)(const uint64_t *items, uint32_t count);
} scanner;

static inline uint32_t find_portable(const uint64_t *items, uint32_t count, uint64_t wanted)
{
    for (uint32_t i = 0; i < count; i++)
        if (items[i] == wanted)
            return i;
    return NOT_FOUND;
}

/* With the index in the low bits, a plain minimum finds it without a branch. */
static inline uint32_t least_portable(const uint64_t *items, uint32_t count)
{
    uint64_t least = UINT64_MAX;
#pragma GCC unroll 4
    for (uint32_t i = 0; i < count; i++) {
        const uint64_t ranked = items[i] << SCAN_INDEX_BITS | i;
        least = ranked < least ? ranked : least;
    }
    return least % (1 << SCAN_INDEX_BITS);
}

#define PORTABLE_SCANNER ((scanner){find_portable, least_portable})

static inline bool suits_vector_scanner(uint32_t count)
{
    return cpu_has_avx2() && count % 4 == 0 && count <= 64;
}

#if HAVE_AVX2_VARIANTS
static inline AVX2_VARIANT __m256i four_items(const uint64_t *items)
{
    return _mm256_loadu_si256((const __m256i *)items);
}

static inline AVX2_VARIANT uint32_t find_avx2(const uint64_t *items, uint32_t count, uint64_t wanted)
{
    const __m256i copies = _mm256_set1_epi64x((long long)wanted);
    uint64_t matches = 0;
#pragma GCC unroll 4
    for (uint32_t i = 0; i < count; i += 4)
        matches |= (uint64_t)_mm256_movemask_pd(
                       _mm256_castsi256_pd(_mm256_cmpeq_epi64(four_items(items + i), copies)))
                   << i;
    return matches ? (uint32_t)__builtin_ctzll(matches) : NOT_FOUND;
}

/* AVX2 has a minimum for doubles only. Positive ones sort as their bits do, and bit 62 keeps them normal. */
static inline AVX2_VARIANT uint32_t least_avx2(const uint64_t *items, uint32_t count)
{
    __m256i indices = _mm256_add_epi64(_mm256_set1_epi64x(1LL << 62), _mm256_set_epi64x(3, 2, 1, 0));
    __m256d least = _mm256_set1_pd(__builtin_inf());
#pragma GCC unroll 4
    for (uint32_t i = 0; i < count; i += 4) {
        const __m256i ranks =
            _mm256_or_si256(_mm256_slli_epi64(four_items(items + i), SCAN_INDEX_BITS), indices);
        least = _mm256_min_pd(least, _mm256_castsi256_pd(ranks));
        indices = _mm256_add_epi64(indices, _mm256_set1_epi64x(4));
    }
    const __m128d pair = _mm_min_pd(_mm256_castpd256_pd128(least), _mm256_extractf128_pd(least, 1));
    const __m128d last = _mm_min_sd(pair, _mm_unpackhi_pd(pair, pair));
    return (uint32_t)_mm_cvtsi128_si32(_mm_castpd_si128(last)) % (1 << SCAN_INDEX_BITS);
}

#define VECTOR_SCANNER ((scanner){find_avx2, least_avx2})
#else
#define VECTOR_SCANNER PORTABLE_SCANNER
#endif

/* The quickest on this processor for arrays of this length. */
static inline scanner best_scanner(uint32_t count)
{
    return suits_vector_scanner(count) ? VECTOR_SCANNER : PORTABLE_SCANNER;
}

#endif
