#include "model/hierarchy.h"

#include <warmbit/recency.h>

enum { PARALLEL_TRANSLATIONS = 8, REPLAY_REACH = 4, LAST_LEVEL_REACH = 8, REPLAY_LOOKAHEAD = 6 };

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
    system->memory = (backing){.latency = config->memory_latency,
                               .transfer_cycles = bandwidth ? (line + bandwidth - 1) / bandwidth : 0,
                               .blame = CAUSE_MEMORY};
    calendar_init(&system->memory.bus, 1);
    system->walker = (backing){.latency = config->walk_latency, .blame = CAUSE_TLB};
}

bool hierarchy_is_lean(const hierarchy *system)
{
    return cache_is_lean(&system->levels[L1I]) && cache_is_lean(&system->levels[L1D]) &&
           cache_is_lean(&system->levels[ITLB]) && cache_is_lean(&system->levels[DTLB]);
}

uint64_t hierarchy_flush(hierarchy *system, uint64_t address, uint64_t now)
{
    uint64_t values = 0;
    for (cache *level = system->levels; level <= &system->levels[LLC]; level++) {
        const uint64_t value = level->look_up ? cache_invalidate(level, address) : 0;
        values |= value;
        now = now == UNTIMED ? UNTIMED : later(now, value >> LINE_TIME_SHIFT);
    }
    return values & LINE_DIRTY ? backing_book(&system->memory, now) : now;
}

arrival hierarchy_stream(hierarchy *system, uint64_t address, uint64_t now)
{
    const uint64_t line = address >> system->levels[L1D].line_shift;
    for (size_t i = 0; i < COMBINING_BUFFERS; i++)
        if (system->combining[i] == line)
            return (arrival){hierarchy_flush(system, address, now), CAUSE_MEMORY};
    system->combining[system->next_combining++ % COMBINING_BUFFERS] = line;
    return (arrival){backing_book(&system->memory, hierarchy_flush(system, address, now)), CAUSE_MEMORY};
}

/* Where a reference of this age enters. A first level would have lost it by the end of the replay. It must
 * still pass the second, since lines that hit there grow old in the last, which makes room for others. */
static cache *entry_level(cache *first, uint64_t age)
{
    return first->next && !first->observe && age >= REPLAY_REACH * first->lines.sram->entries ? first->next
                                                                                              : first;
}

void hierarchy_replay(hierarchy *system, const uint64_t *references, const uint64_t *pcs, size_t count,
                      uint64_t age)
{
    /* Each array has data's choice, then code's. A page holds many lines, so it stays in a TLB for more
     * references than a line does in a cache. */
    cache *const tlbs[] = {entry_level(&system->levels[DTLB], age / 4),
                           entry_level(&system->levels[ITLB], age / 4)};
    cache *const caches[] = {entry_level(&system->levels[L1D], age), entry_level(&system->levels[L1I], age)};
    const bool data_is_too_old =
        !caches[0]->next && caches[0]->is_plain && age >= LAST_LEVEL_REACH * caches[0]->lines.sram->entries;
    static const wb_access_kind kinds[] = {WB_LOAD, WB_FETCH, WB_STORE, WB_WRITEBACK};
    const cache *last = caches[0];
    while (last->next)
        last = last->next;
    for (size_t i = 0; i < count; i++) {
        if (i + REPLAY_LOOKAHEAD < count)
            tag_prefetch(&last->lines, references[i + REPLAY_LOOKAHEAD] >> last->line_shift);
        const wb_access_kind kind = kinds[references[i] / WB_REFERENCE_CODE];
        const bool is_code = kind == WB_FETCH;
        const uint64_t address = references[i] & WB_REFERENCE_ADDRESS;
        cache_access(tlbs[is_code], address, WB_LOAD, 0, UNTIMED, false);
        cache *const level = caches[is_code];
        if (RARELY(kind == WB_WRITEBACK))
            hierarchy_flush(system, address, UNTIMED);
        else if (is_code || !data_is_too_old)
            level->look_up(level, address >> level->line_shift, kind, pcs[i], UNTIMED);
    }
}
