#include "model/memory/hierarchy.h"

#include "model/config/shape.h"
#include "model/memory/cache_setup.h"
#include "model/memory/dram.h"
#include "model/memory/page_map.h"
#include "model/memory/walker.h"

#include <warmbit/recency.h>

enum { REPLAY_REACH = 4, LAST_LEVEL_REACH = 8, REPLAY_LOOKAHEAD = 6 };

void hierarchy_init(hierarchy *system, inventory *owned, const machine_config *config, cache *shared)
{
    for (const cache *level = shared; level; level = level->next)
        inventory_share(owned, level->owner, level->name);
    if (shared)
        inventory_share(owned, shared->owner, DRAM);
    backing *const memory = shared ? shared->behind : dram_new(owned, config);
    cache *below = shared;
    for (structure name = shared ? shared->name - 1 : LLC; name >= L2; name--)
        if (config_has(config, name))
            below = cache_new(owned, config, name, below, memory);
    *system = (hierarchy){.l1i = cache_new(owned, config, L1I, below, memory)};
    system->l1d = cache_new(owned, config, L1D, below, memory);
    backing *const walker = walker_new(owned, config, system->l1d);
    cache *const stlb = config_has(config, STLB) ? cache_new(owned, config, STLB, NULL, walker) : NULL;
    system->itlb = cache_new(owned, config, ITLB, stlb, walker);
    system->dtlb = cache_new(owned, config, DTLB, stlb, walker);
}

static uint64_t write_to_memory(const hierarchy *system, uint64_t address, uint64_t now)
{
    backing *const memory = system->l1d->behind;
    return memory->write(memory, physical_address(address, system->l1d->page_shift), now);
}

uint64_t hierarchy_flush(hierarchy *system, uint64_t address, uint64_t now)
{
    uint64_t flags = cache_invalidate(system->l1i, address), below = address;
    for (cache *level = system->l1d; level;
         below = physical_address(below, level->page_shift), level = level->next) {
        const uint64_t value = cache_invalidate(level, below);
        flags |= value;
        now = now == UNTIMED ? UNTIMED : later(now, value >> LINE_TIME_SHIFT);
    }
    return flags & LINE_DIRTY ? write_to_memory(system, address, now) : now;
}

uint64_t hierarchy_stream(hierarchy *system, uint64_t address, uint64_t now)
{
    const uint64_t line = address >> system->l1d->line_shift;
    now = hierarchy_flush(system, address, now);
    for (size_t i = 0; i < COMBINING_BUFFERS; i++)
        if (system->combining[i] == line)
            return now;
    system->combining[system->next_combining++ % COMBINING_BUFFERS] = line;
    return write_to_memory(system, address, now);
}

/* Where a reference of this age enters. A first level would have lost it by the end of the replay. It must
 * still pass the second, since lines that hit there grow old in the last, which makes room for others. */
static cache *entry_level(cache *first, uint64_t age)
{
    const bool feeds_next = first->prefetcher->access || first->is_perfect ||
                            (first->next && first->next->inclusion == EXCLUSIVE);
    return first->next && !feeds_next && age >= REPLAY_REACH * first->lines.sram->entries ? first->next
                                                                                          : first;
}

void hierarchy_replay(hierarchy *system, const uint64_t *references, const uint64_t *pcs, size_t count,
                      uint64_t age)
{
    /* Each array has data's choice, then code's. A page holds many lines, so it stays in a TLB for more
     * references than a line does in a cache. */
    cache *const tlbs[] = {entry_level(system->dtlb, age / 4), entry_level(system->itlb, age / 4)};
    cache *const caches[] = {entry_level(system->l1d, age), entry_level(system->l1i, age)};
    const uint32_t page_shift = system->l1d->page_shift;
    const uint32_t entry_shifts[] = {caches[0] == system->l1d ? 0 : page_shift,
                                     caches[1] == system->l1i ? 0 : page_shift};
    const bool data_is_too_old =
        !caches[0]->next && caches[0]->is_plain && age >= LAST_LEVEL_REACH * caches[0]->lines.sram->entries;
    static const access_kind kinds[] = {ACCESS_LOAD, ACCESS_FETCH, ACCESS_STORE, ACCESS_WRITE_BACK};
    const cache *last = caches[0];
    while (last->next)
        last = last->next;
    for (size_t i = 0; i < count; i++) {
        if (i + REPLAY_LOOKAHEAD < count)
            tag_prefetch(
                &last->lines,
                physical_address(references[i + REPLAY_LOOKAHEAD] & WB_REFERENCE_ADDRESS, page_shift) >>
                    last->line_shift);
        const access_kind kind = kinds[references[i] / WB_REFERENCE_CODE];
        const bool is_code = kind == ACCESS_FETCH;
        const uint64_t address = references[i] & WB_REFERENCE_ADDRESS;
        tlb_translate(tlbs[is_code], address, UNTIMED);
        cache *const level = caches[is_code];
        if (RARELY(kind == ACCESS_WRITE_BACK))
            hierarchy_flush(system, address, UNTIMED);
        else if (is_code || !data_is_too_old)
            level->look_up(level, physical_address(address, entry_shifts[is_code]), kind, pcs[i], UNTIMED);
    }
}
