/* The LLC and memory as one core after another uses them. They hold the counts of the core whose turn it is,
 * so whatever reads a machine's counters gets that core's own. */
#ifndef MIX_SHARING_H
#define MIX_SHARING_H

#include "mix/parcel.h"
#include "model/machine.h"
#include "model/memory/cache.h"

typedef struct sharing {
    cache *llc; /* NULL if only memory is shared */
    size_t present;
    cache_counts llc_counts[MOST_MIX_CORES];
    uint64_t **others;   /* The counters of memory and of the LLC's parts */
    uint64_t *put_aside; /* Their values, core by core */
    size_t other_count;
    const uint64_t *reads, *writes; /* Memory's */
    const uint64_t *last_read;      /* When the last of the reads reached the shared levels */
} sharing;

/* `first` has built the shared levels, and has the first turn. */
void sharing_init(sharing *shared, machine *first);
void sharing_release(sharing *shared);
void sharing_give_turn(sharing *shared, size_t core);
/* The share of the LLC that each address space's core holds, from a part of its sets. */
void sharing_read_occupancy(const sharing *shared, double shares[MOST_MIX_CORES]);

/* That the present core has moved to and from memory. */
static inline uint64_t sharing_lines(const sharing *shared)
{
    return *shared->reads + *shared->writes;
}

#endif
