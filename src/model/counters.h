/* What a machine counts. Counters only grow, so an interval's share is a difference. */
#ifndef MODEL_COUNTERS_H
#define MODEL_COUNTERS_H

#include "source/block.h"

/* The names under which a machine's structures are set up and reported. */
typedef enum structure {
    L1I,
    L1D,
    L2,
    LLC,
    ITLB,
    DTLB,
    STLB,
    WALK_CACHE,
    OP_CACHE,
    DRAM,
    BRANCH, /* This and the next learn from branches, and the others from addresses */
    BTB,
    STRUCTURE_COUNT
} structure;
enum { CACHE_LEVELS = LLC + 1 };

static inline bool is_predictor(structure which)
{
    return which >= BRANCH;
}

typedef enum event {
    ACCESSES,    /* On demand */
    MISSES,      /* Demand accesses whose line was neither present nor on its way; mispredictions */
    COLD_MISSES, /* Those among them that met a cold entry */
    SRAM_ACCESSES,
    SRAM_COLD_ACCESSES,
    PREFETCHES,
    USEFUL_PREFETCHES,
    LATE_PREFETCHES, /* Useful, but still on their way when they were needed */
    WANTED_LINES,    /* Misses, useful prefetches, and the misses of useful ones from above */
    MISS_CYCLES,     /* From each miss to its data, added up */
    EVENT_COUNT
} event;

/* Why no instruction committed. */
typedef enum cause {
    CAUSE_BASE, /* Width, dependences, ports and first-level hits: whatever is not below */
    CAUSE_BRANCH,
    CAUSE_FETCH,
    CAUSE_L2,
    CAUSE_LLC,
    CAUSE_MEMORY,
    CAUSE_TLB,
    CAUSE_STORES,
    CAUSE_COUNT
} cause;

/* The counters that every machine has. Those that its structures and parts register by name come after. */
enum {
    CYCLES,
    LOADS,
    STORES,
    REPEATED,
    UNCLASSIFIED,
    FIRST_BRANCH_KIND,
    FIRST_CAUSE = FIRST_BRANCH_KIND + BRANCH_KIND_COUNT,
    FIRST_EVENT = FIRST_CAUSE + CAUSE_COUNT,
    FIXED_COUNTERS = FIRST_EVENT + STRUCTURE_COUNT * EVENT_COUNT,
};

static inline size_t event_counter(structure where, event what)
{
    return FIRST_EVENT + (size_t)where * EVENT_COUNT + what;
}

extern const char *const structure_names[STRUCTURE_COUNT];
extern const char *const cause_names[CAUSE_COUNT];
/* For the counters from LOADS up to FIRST_CAUSE; NULL for one that is not reported. */
extern const char *const mix_names[FIRST_CAUSE];

#endif
