/* Seeded random numbers (SplitMix64). GSL's generators report a failed allocation by aborting. */
#ifndef ENGINE_RANDOM_H
#define ENGINE_RANDOM_H

#include <stdint.h>

/* Multiplying by this spreads a key over the high bits. */
#define GOLDEN_RATIO UINT64_C(0x9e3779b97f4a7c15)

static inline uint64_t random_bits(uint64_t *state)
{
    uint64_t bits = *state += GOLDEN_RATIO;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

/* Uniform in [0, 1). */
static inline double random_share(uint64_t *state)
{
    return (double)(random_bits(state) >> 11) * 0x1p-53;
}

/* Uniform in [0, count). */
static inline uint64_t random_below(uint64_t *state, uint64_t count)
{
    return (uint64_t)(random_share(state) * (double)count);
}

#endif
