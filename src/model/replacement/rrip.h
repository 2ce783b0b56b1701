/* Re-reference interval prediction (Jaleel, Theobald, Steely and Emer), which four policies build on. Each
 * line has a 2-bit guess of how far off its next use is. */
#ifndef MODEL_REPLACEMENT_RRIP_H
#define MODEL_REPLACEMENT_RRIP_H

#include "model/replacement/chance.h"

#include <warmbit/part.h>

enum { RRIP_NEAR = 0, RRIP_LONG = 2, RRIP_DISTANT = 3 };

/* Must come first in a policy's state. */
typedef struct rrip {
    wb_sram *guesses;
    uint64_t chance;
    uint32_t ways;
} rrip;

static inline const char *rrip_init(void *state, const wb_setup *setup)
{
    rrip *const lines = state;
    lines->ways = setup->ways;
    lines->guesses = setup->sram(setup, "guesses", (size_t)setup->sets * setup->ways, 1);
    return NULL;
}

static inline uint8_t *rrip_guess(void *state, const wb_access *access, uint32_t way)
{
    const rrip *const lines = state;
    return wb_sram_at(lines->guesses, (size_t)access->set * lines->ways + way);
}

static inline void rrip_promote(void *state, const wb_access *access, uint32_t way)
{
    *rrip_guess(state, access, way) = RRIP_NEAR;
}

/* Distant, but for 3 fills in 100. */
static inline uint8_t rrip_bimodal_guess(rrip *lines)
{
    return chance_below(&lines->chance, 100) < 3 ? RRIP_LONG : RRIP_DISTANT;
}

/* The first distant line, after ageing the set until there is one. */
static inline uint32_t rrip_victim(void *state, const wb_access *access)
{
    const rrip *const lines = state;
    const uint32_t ways = lines->ways;
    uint8_t *const set = (uint8_t *)lines->guesses->data + (size_t)access->set * ways;
    uint32_t best = 0; /* The guess, then the way counted down */
    for (uint32_t way = 0; way < ways; way++) {
        const uint32_t rank = (uint32_t)set[way] << 8 | (UINT8_MAX - way);
        best = rank > best ? rank : best;
    }
    const uint32_t ageing = RRIP_DISTANT - (best >> 8);
    for (uint32_t way = 0; ageing && way < ways; way++)
        set[way] = (uint8_t)(set[way] + ageing);
    return UINT8_MAX - (best & UINT8_MAX);
}

#endif
