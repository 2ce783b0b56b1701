/* As in the first level of Intel's cores: loads that move up through one line fetch the next. It sees every
 * load, so functional warming inlines it. */
#ifndef MODEL_PREFETCH_DCU_H
#define MODEL_PREFETCH_DCU_H

#include <warmbit/plugin.h>

enum { DCU_RECENT_LINES = 8 };

typedef struct dcu {
    wb_sram *last_loads; /* By line */
    uint32_t line;
} dcu;

static inline size_t dcu_entry(uint64_t line)
{
    return line % DCU_RECENT_LINES;
}

static inline uint64_t *dcu_last_loads(const dcu *prefetcher)
{
    return prefetcher->last_loads->data;
}

/* Whether the last load was in the lower half of a line, and this one is in its upper half. */
static inline bool dcu_wants_next(uint64_t last, uint64_t address, uint64_t line_bytes)
{
    const uint64_t half = line_bytes / 2;
    return ((last ^ (address & ~half)) | (~address & half)) < half;
}

#endif
