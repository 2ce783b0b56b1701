/* Re-reference interval prediction (Jaleel, Theobald, Steely and Emer), which four policies build on. Each
 * line has a 2-bit value (RRPV) for how far off its next use seems. */
#ifndef MODEL_REPLACEMENT_RRIP_H
#define MODEL_REPLACEMENT_RRIP_H

#include "model/replacement/chance.h"

#include <warmbit/plugin.h>

enum { RRIP_NEAR = 0, RRIP_LONG = 2, RRIP_DISTANT = 3 };

/* Must come first in a policy's state. */
typedef struct rrip {
    wb_sram *rrpvs;
    uint64_t chance;
    uint32_t ways;
} rrip;

static inline const char *rrip_init(void *state, const wb_context *context)
{
    rrip *const lines = state;
    lines->ways = context->ways;
    lines->rrpvs = context->sram(context, "rrpvs", (size_t)context->sets * context->ways, 1, 2);
    return NULL;
}

static inline uint8_t *rrip_rrpv(void *state, const wb_cache_access *access, uint32_t way)
{
    const rrip *const lines = state;
    return wb_sram_at(lines->rrpvs, (size_t)access->set * lines->ways + way);
}

static inline void rrip_promote(void *state, const wb_cache_access *access, uint32_t way)
{
    if (access->kind != WB_WRITEBACK)
        *rrip_rrpv(state, access, way) = RRIP_NEAR;
}

/* A line that hits in an exclusive level leaves it, and gets its promotion when it comes back (Jaleel,
 * Nuzman, Moga, Steely and Emer). */
static inline bool rrip_returns_from_hit(const wb_cache_access *access)
{
    return access->origin && access->origin->hit;
}

/* Distant, but for 1 fill in 32. */
static inline uint8_t rrip_bimodal_rrpv(rrip *lines)
{
    return chance_below(&lines->chance, 32) == 0 ? RRIP_LONG : RRIP_DISTANT;
}

/* The first distant line, after ageing the set until there is one. */
static inline uint32_t rrip_victim(void *state, const wb_cache_access *access)
{
    const rrip *const lines = state;
    const uint32_t ways = lines->ways;
    uint8_t *const set = (uint8_t *)lines->rrpvs->data + (size_t)access->set * ways;
    uint32_t victim = 0;
    for (uint32_t way = 1; way < ways; way++)
        victim = set[way] > set[victim] ? way : victim;
    const uint32_t ageing = RRIP_DISTANT - set[victim];
    for (uint32_t way = 0; ageing && way < ways; way++)
        set[way] = (uint8_t)(set[way] + ageing);
    return victim;
}

#endif
