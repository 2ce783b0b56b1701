/* A time stamp per line, for the policies that evict the oldest. */
#ifndef MODEL_REPLACEMENT_AGES_H
#define MODEL_REPLACEMENT_AGES_H

#include "model/scan.h"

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
    *(uint64_t *)wb_sram_at(lines->stamps, (size_t)access->set * lines->ways + way) = ++lines->clock;
}

static inline uint32_t ages_oldest(void *state, const wb_access *access)
{
    const ages *const lines = state;
    const uint64_t *const set = (const uint64_t *)lines->stamps->data + (size_t)access->set * lines->ways;
    return least_portable(set, lines->ways);
}

#endif
