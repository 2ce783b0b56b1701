#include "model/memory/hierarchy.h"

#include "model/config/shape.h"
#include "model/memory/cache_setup.h"
#include "model/memory/dram.h"
#include "model/memory/page_map.h"
#include "model/memory/prefetch_clock.h"
#include "model/memory/walker.h"

void hierarchy_init(hierarchy *system, inventory *owned, const machine_config *config,
                    const hierarchy *beside)
{
    /* In the order in which they were built, so that all cores number their counters alike. */
    for (size_t i = 0; beside && i < 2; i++)
        inventory_share(owned, beside->l1d->owner, i ? LLC : DRAM);
    backing *const memory = beside ? beside->l1d->behind : dram_new(owned, config);
    cache *below = beside ? beside->levels[LLC] : NULL;
    if (below)
        below->is_shared = true;
    for (structure name = beside ? L2 : LLC; name >= L2; name--)
        if (config_has(config, name))
            below = cache_new(owned, config, name, below, memory);
    *system = (hierarchy){.l1i = cache_new(owned, config, L1I, below, memory)};
    system->l1d = cache_new(owned, config, L1D, below, memory);
    backing *const walker = walker_new(owned, config, system->l1d);
    cache *const stlb = config_has(config, STLB) ? cache_new(owned, config, STLB, NULL, walker) : NULL;
    system->itlb = cache_new(owned, config, ITLB, stlb, walker);
    system->dtlb = cache_new(owned, config, DTLB, stlb, walker);
    cache *const firsts[] = {system->l1i, system->l1d, system->itlb, system->dtlb, NULL};
    for (cache *const *first = firsts; *first; first++)
        for (cache *level = *first; level; level = level->next)
            system->levels[level->name] = level;
    for (size_t name = L1I, count = 0; name <= LLC; name++)
        if (system->levels[name] && system->levels[name]->clock)
            system->clocked[count++] = system->levels[name];
}

void hierarchy_show_branch(hierarchy *system, open_branch last, uint64_t target, uint64_t space,
                           bool is_foreseen, uint64_t now)
{
    if (last.kind == BRANCH_NONE || !system->l1i->clock)
        return;
    wb_branch branch = event_of(last, target);
    branch.pc ^= space;
    branch.target ^= space;
    prefetch_clock_show_branch(system->l1i, &branch, is_foreseen, now);
}

uint64_t flush_from(cache *first, uint64_t address, bool is_dirty, uint64_t now)
{
    for (cache *level = first; level; level = level->next) {
        const uint64_t value = cache_invalidate(level, address);
        is_dirty |= value & LINE_DIRTY;
        now = now == UNTIMED ? UNTIMED : later(now, value >> LINE_TIME_SHIFT);
        address = physical_address(address, level->page_shift);
    }
    return first->behind->flush(first->behind, address, is_dirty, now);
}

uint64_t hierarchy_flush(hierarchy *system, uint64_t address, uint64_t now)
{
    cache_invalidate(system->l1i, address);
    return flush_from(system->l1d, address, false, now);
}

uint64_t hierarchy_stream(hierarchy *system, uint64_t address, uint64_t now)
{
    const cache *const first = system->l1d;
    const uint64_t line = address >> first->line_shift;
    now = hierarchy_flush(system, address, now);
    for (size_t i = 0; i < COMBINING_BUFFERS; i++)
        if (system->combining[i] == line)
            return now;
    system->combining[system->next_combining++ % COMBINING_BUFFERS] = line;
    return first->behind->flush(first->behind, physical_address(address, first->page_shift), true, now);
}
