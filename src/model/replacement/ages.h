/* A time stamp per line, for the policies that evict the oldest. */
#ifndef MODEL_REPLACEMENT_AGES_H
#define MODEL_REPLACEMENT_AGES_H

#include <warmbit/part.h>

typedef struct ages {
    wb_sram *stamps;
    uint64_t clock;
    uint32_t ways;
} ages;

static inline const char *ages_init(void *state, const wb_setup *setup)
{
    ages *const lines = state;
    lines->ways = setup->ways;
    lines->stamps = setup->sram(setup, "stamps", (size_t)setup->sets * setup->ways, sizeof(uint64_t));
    return NULL;
}

static inline void ages_renew(void *state, const wb_access *access, uint32_t way)
{
    ages *const lines = state;
    const size_t index = (size_t)access->set * lines->ways + way;
    wb_sram_touch(lines->stamps, index);
    /* The way rides in the stamp's low byte, so that the oldest is found by a plain minimum. */
    ((uint64_t *)lines->stamps->data)[index] = ++lines->clock << 8 | way;
}

static inline uint32_t ages_oldest(void *state, const wb_access *access)
{
    const ages *const lines = state;
    const uint64_t *const set = (const uint64_t *)lines->stamps->data + (size_t)access->set * lines->ways;
    uint64_t oldest = set[0];
    for (uint32_t way = 1; way < lines->ways; way++)
        oldest = set[way] < oldest ? set[way] : oldest;
    return oldest & UINT8_MAX;
}

#endif
