#include "mix/sharing.h"

#include "base/hash.h"
#include "model/memory/hierarchy.h"

#include <stdlib.h>
#include <string.h>

enum { SURVEYED_SETS = 256 };

static bool is_listed(const sharing *shared, const uint64_t *value)
{
    for (size_t i = 0; i < shared->other_count; i++)
        if (shared->others[i] == value)
            return true;
    return shared->llc && (uintptr_t)value - (uintptr_t)&shared->llc->counts < sizeof(cache_counts);
}

/* An SRAM's accesses are also the clock of LRU, so they stay those of all cores. */
static bool is_kept_by_core(const counter_source *counted)
{
    return (counted->owner == LLC || counted->owner == DRAM) &&
           counted->counter != event_counter(counted->owner, SRAM_ACCESSES) &&
           counted->counter != event_counter(counted->owner, SRAM_COLD_ACCESSES);
}

void sharing_init(sharing *shared, machine *first)
{
    const inventory *const owned = machine_inventory(first);
    *shared = (sharing){.llc = machine_memory(first)->levels[LLC],
                        .others = allocate(owned->source_count, sizeof(uint64_t *))};
    for (const counter_source *counted = owned->sources; counted < owned->sources + owned->source_count;
         counted++) {
        if (is_kept_by_core(counted) && !is_listed(shared, counted->value))
            shared->others[shared->other_count++] = (uint64_t *)counted->value;
        const char *const name = counted->owner == DRAM && counted->counter >= FIXED_COUNTERS
                                     ? owned->names[counted->counter - FIXED_COUNTERS].name
                                     : "";
        shared->reads = strcmp(name, "reads") ? shared->reads : counted->value;
        shared->writes = strcmp(name, "writes") ? shared->writes : counted->value;
    }
    shared->last_read =
        shared->llc ? &shared->llc->last_miss : &machine_memory(first)->l1d->behind->last_read;
    shared->put_aside = allocate(MOST_MIX_CORES * shared->other_count, sizeof(uint64_t));
}

void sharing_release(sharing *shared)
{
    free(shared->others);
    free(shared->put_aside);
}

void sharing_give_turn(sharing *shared, size_t core)
{
    if (core == shared->present)
        return;
    uint64_t *const leaving = shared->put_aside + shared->present * shared->other_count;
    const uint64_t *const coming = shared->put_aside + core * shared->other_count;
    for (size_t i = 0; i < shared->other_count; i++) {
        leaving[i] = *shared->others[i];
        *shared->others[i] = coming[i];
    }
    if (shared->llc) {
        shared->llc_counts[shared->present] = shared->llc->counts;
        shared->llc->counts = shared->llc_counts[core];
        shared->llc->core = (uint8_t)core;
    }
    shared->present = core;
}

void sharing_read_occupancy(const sharing *shared, double shares[MOST_MIX_CORES])
{
    memset(shares, 0, MOST_MIX_CORES * sizeof *shares);
    const tag_array *const lines = shared->llc ? &shared->llc->lines : NULL;
    const size_t stride = lines ? (lines->sets + SURVEYED_SETS - 1) / SURVEYED_SETS : 0,
                 sets = lines ? lines->sets / stride : 0;
    for (size_t i = 0; i < sets; i++) {
        const uint64_t *const tags = lines->tags + (i * stride + scramble(i) % stride) * lines->ways;
        for (size_t way = 0; way < lines->ways; way++) {
            /* Empty ways and page tables lie past the last core. */
            const uint64_t core = (tags[way] - 1) << shared->llc->line_shift >> CORE_SHIFT;
            if (core < MOST_MIX_CORES)
                shares[core] += 1 / (double)(sets * lines->ways);
        }
    }
}
