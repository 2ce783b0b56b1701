/* Random choices for tests that make up their input. */
#ifndef TESTS_SUPPORT_DRAWS_H
#define TESTS_SUPPORT_DRAWS_H

#include "support/harness.h"

/* A generator's state, unlike those of neighbouring seeds. */
static inline uint64_t scrambled(uint64_t seed)
{
    seed = (seed + 1) * UINT64_C(0x9e3779b97f4a7c15);
    return (seed ^ seed >> 29) * UINT64_C(0xbf58476d1ce4e5b9);
}

static inline uint32_t below(uint64_t *state, size_t bound)
{
    return (uint32_t)((uint64_t)next_random(state) * bound >> 32);
}

static inline bool one_in(uint64_t *state, size_t count)
{
    return below(state, count) == 0;
}

#define ONE_OF(state, ...) \
    ((const uint32_t[]){__VA_ARGS__}[below(state, COUNT_OF(((const uint32_t[]){__VA_ARGS__})))])

#endif
