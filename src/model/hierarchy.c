#include "model/hierarchy.h"

#include <warmbit/recency.h>

enum { PARALLEL_TRANSLATIONS = 8, REPLAY_REACH = 2, LAST_LEVEL_REACH = 8 };

static void init_tlb(hierarchy *system, workshop *shop, const machine_config *config, structure which,
                     uint64_t *counters)
{
    const table_config *const table = which == ITLB   ? &config->itlb
                                      : which == DTLB ? &config->dtlb
                                                      : &config->stlb;
    /* Built with lines of one byte, since entries times page size may not fit a size. */
    const cache_config as_cache = {
        .size = table->entries,
        .ways = table->ways,
        .line = 1,
        .latency = which == STLB ? config->stlb_latency : 0,
        .mshrs = PARALLEL_TRANSLATIONS,
        .replacement = &part_lru,
        .prefetcher = &part_none,
    };
    cache *const tlb = &system->levels[which];
    cache_init(tlb, shop, &as_cache, counters + event_counter(which, ACCESSES));
    tlb->line_shift = (uint32_t)__builtin_ctz(config->page);
    tlb->blame = CAUSE_TLB;
    tlb->next = which != STLB && config_has(config, STLB) ? &system->levels[STLB] : NULL;
    tlb->behind = &system->walker;
}

static void init_cache(hierarchy *system, workshop *shop, const machine_config *config, structure which,
                       uint64_t *counters)
{
    cache *const level = &system->levels[which];
    cache_init(level, shop, &config->caches[which], counters + event_counter(which, ACCESSES));
    level->blame = which == L2 ? CAUSE_L2 : which == LLC ? CAUSE_LLC : CAUSE_BASE;
    level->behind = &system->memory;
    if (which < L2 && config_has(config, L2))
        level->next = &system->levels[L2];
    else if (which < LLC && config_has(config, LLC))
        level->next = &system->levels[LLC];
}

void hierarchy_init(hierarchy *system, workshop *shop, const machine_config *config, uint64_t *counters)
{
    for (structure which = L1I; which <= STLB; which++) {
        shop->structure = structure_names[which];
        if (config_has(config, which))
            (which <= LLC ? init_cache : init_tlb)(system, shop, config, which, counters);
    }
    const uint32_t line = config->caches[config_last_level(config)].line,
                   bandwidth = config->memory_bandwidth;
    system->memory = (backing){config->memory_latency,
                               bandwidth ? (line + bandwidth - 1) / bandwidth : 0,
                               CAUSE_MEMORY,
                               {.capacity = 1}};
    system->walker = (backing){.latency = config->walk_latency, .blame = CAUSE_TLB};
}

/* The first level that a reference of this age could still be in. An LRU level further down ends up the same
 * whether or not it passed through those above, but other policies learn from what reaches them. */
static cache *entry_level(cache *level, uint64_t age)
{
    for (bool first = true; level->next && age >= REPLAY_REACH * level->lines.sram->entries; first = false) {
        if (!first && !level->next->is_plain)
            break;
        level = level->next;
    }
    return level;
}

void hierarchy_replay(hierarchy *system, uint64_t reference, uint64_t pc, uint64_t age)
{
    const bool code = reference & WB_REFERENCE_CODE;
    const uint64_t address = reference & WB_REFERENCE_ADDRESS;
    /* A page holds many lines, so it stays in a TLB for more references than a line does in a cache. */
    cache_access(entry_level(&system->levels[code ? ITLB : DTLB], age / 4), address, WB_LOAD, 0, UNTIMED);
    cache *const level = entry_level(&system->levels[code ? L1I : L1D], age);
    if (!code && !level->next && level->is_plain && age >= LAST_LEVEL_REACH * level->lines.sram->entries)
        return;
    const wb_access_kind kind = code ? WB_FETCH : reference & WB_REFERENCE_WRITE ? WB_STORE : WB_LOAD;
    cache_look_up(level, address >> level->line_shift, kind, pc, UNTIMED);
}
