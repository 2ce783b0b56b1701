/* Random choices that are the same in every run: they belong to the machine, not to the sampling seed. */
#ifndef MODEL_REPLACEMENT_CHANCE_H
#define MODEL_REPLACEMENT_CHANCE_H

#include <stdint.h>

/* Uniform below `count`, from the high bits of a linear congruential generator. */
static inline uint32_t chance_below(uint64_t *state, uint32_t count)
{
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (uint32_t)((*state >> 32) * count >> 32);
}

#endif
