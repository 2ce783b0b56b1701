/* The caches, TLBs and memory that one core sees. */
#ifndef MODEL_MEMORY_HIERARCHY_H
#define MODEL_MEMORY_HIERARCHY_H

#include "model/branch/open_branch.h"
#include "model/memory/cache.h"

enum { COMBINING_BUFFERS = 8 };

/* Each first level heads a list, linked by `next`. */
typedef struct hierarchy {
    cache *l1i, *l1d, *itlb, *dtlb;
    cache *levels[STLB + 1];               /* All of them by name, with NULL for those that it lacks */
    uint64_t fetch_line;                   /* Fetch need not look it up again */
    uint64_t combining[COMBINING_BUFFERS]; /* The lines that non-temporal stores are filling */
    size_t next_combining;
    cache *clocked[CACHE_LEVELS + 1]; /* Those whose prefetcher has a clock, up to a NULL */
} hierarchy;

/* `beside` is NULL, or the first core's, whose LLC and memory this one uses too. */
void hierarchy_init(hierarchy *system, inventory *owned, const machine_config *config,
                    const hierarchy *beside);
/* Takes a line out of this level and all below it. Returns when it has left them. */
uint64_t flush_from(cache *first, uint64_t address, bool is_dirty, uint64_t now);
/* The same for every cache. */
uint64_t hierarchy_flush(hierarchy *system, uint64_t address, uint64_t now);
/* A non-temporal store. Returns when memory has taken its line. */
uint64_t hierarchy_stream(hierarchy *system, uint64_t address, uint64_t now);

/* For a prefetcher in l1i that has a `branch` hook. */
void hierarchy_show_branch(hierarchy *system, open_branch last, uint64_t target, uint64_t space,
                           bool is_foreseen, uint64_t now);

static ALWAYS_INLINE void hierarchy_count_instructions(hierarchy *system, uint32_t count)
{
    for (cache *const *level = system->clocked; *level; level++)
        (*level)->port.instructions += count;
}

/* Looks up the one or two lines of an access in the first-level data cache. */
static ALWAYS_INLINE arrival hierarchy_data(hierarchy *system, uint64_t address, uint32_t size,
                                            access_kind kind, uint64_t pc, uint64_t now)
{
    cache *const first = system->l1d;
    const arrival data = cache_access(first, address, kind, pc, now);
    const uint64_t last = address + size - 1;
    if (!RARELY((address ^ last) >> first->line_shift))
        return data;
    const arrival rest = cache_access(first, last, kind, pc, now);
    return rest.time > data.time ? rest : data;
}

/* When the address is translated. */
static ALWAYS_INLINE uint64_t tlb_translate(cache *tlb, uint64_t address, uint64_t now)
{
    return cache_access(tlb, address, ACCESS_LOAD, 0, now).time;
}

/* When the one or two pages of a load or store are translated. */
static ALWAYS_INLINE uint64_t hierarchy_translate(hierarchy *system, uint64_t address, uint32_t size,
                                                  uint64_t now)
{
    const uint64_t first = tlb_translate(system->dtlb, address, now), last = address + size - 1;
    return RARELY((address ^ last) >> system->dtlb->line_shift)
               ? later(first, tlb_translate(system->dtlb, last, now))
               : first;
}

/* Returns when the line is on its way out of the cache, whose own latency the pipeline hides. */
static ALWAYS_INLINE uint64_t hierarchy_fetch_line(hierarchy *system, uint64_t address, uint64_t pc,
                                                   uint64_t now)
{
    const uint64_t translated = tlb_translate(system->itlb, address, now);
    const arrival data =
        cache_access(system->l1i, address, ACCESS_FETCH, pc, now == UNTIMED ? UNTIMED : translated);
    return now == UNTIMED ? UNTIMED : data.time - system->l1i->latency;
}

/* Looks up a block's lines, but for one that fetch is in already. Returns when they are all there. */
static ALWAYS_INLINE uint64_t hierarchy_fetch(hierarchy *system, const block *code, uint64_t space,
                                              uint64_t now)
{
    const uint32_t shift = system->l1i->line_shift;
    const uint64_t address = code->address ^ space, last = (address + code->size - 1) >> shift;
    for (uint64_t line = (address >> shift) + (address >> shift == system->fetch_line); line <= last; line++)
        now = hierarchy_fetch_line(system, line << shift, code->address, now);
    system->fetch_line = last;
    return now;
}

#endif
