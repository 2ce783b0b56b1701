#include "model/memory/cache_setup.h"

#include "model/config/shape.h"
#include "model/memory/cache_variants.h"
#include "model/memory/prefetch_clock.h"
#include "model/memory/prefetch_port.h"
#include "model/parts/setup.h"

enum { PARALLEL_TLB_MISSES = 8 };

/* It has lines of one byte, since entries times page size may not fit a size. */
static cache_config tlb_as_cache(const machine_config *config, structure name, bool is_last)
{
    const table_config *const table = name == ITLB   ? &config->itlb
                                      : name == DTLB ? &config->dtlb
                                                     : &config->stlb;
    return (cache_config){
        .size = table->entries,
        .ways = table->ways,
        .line = 1,
        .latency = name == STLB ? config->stlb_latency : 0,
        .mshrs = is_last ? config->walkers : PARALLEL_TLB_MISSES,
        .is_perfect = table->is_perfect,
        .replacement = &part_lru.about,
        .prefetcher = &part_none.about,
    };
}

/* Whether the prefetcher of a cache above this one, or with `own_too` its own, can bring lines into it. */
static bool has_prefetches(const machine_config *config, structure name, bool own_too)
{
    bool found = own_too && config->caches[name].prefetcher != &part_none.about;
    for (structure above = L1I; name >= L2 && above < name; above++)
        found |= config_has(config, above) && config->caches[above].prefetcher != &part_none.about;
    return found;
}

static void register_events(inventory *owned, const cache_counts *counts)
{
    for (access_kind kind = ACCESS_LOAD; is_demand(kind); kind++) {
        inventory_count_event(owned, ACCESSES, &counts->hits[kind]);
        inventory_count_event(owned, ACCESSES, &counts->misses[kind]);
        inventory_count_event(owned, MISSES, &counts->misses[kind]);
        inventory_count_event(owned, WANTED_LINES, &counts->misses[kind]);
    }
    inventory_count_event(owned, COLD_MISSES, &counts->cold_misses);
    inventory_count_event(owned, PREFETCHES, &counts->prefetches);
    inventory_count_event(owned, USEFUL_PREFETCHES, &counts->useful_prefetches);
    inventory_count_event(owned, WANTED_LINES, &counts->useful_prefetches);
    inventory_count_event(owned, WANTED_LINES, &counts->missed_prefetches);
    inventory_count_event(owned, LATE_PREFETCHES, &counts->late_prefetches);
    inventory_count_event(owned, MISS_CYCLES, &counts->miss_cycles);
}

static void register_raw_counts(inventory *owned, const machine_config *config, const cache *level)
{
#define KIND(name)                                     \
    {                                                  \
        name "_accesses", name "_hits", name "_misses" \
    }
    static const char *const names[ACCESS_KINDS][3] = {[ACCESS_LOAD] = KIND("load"),
                                                       [ACCESS_STORE] = KIND("store"),
                                                       [ACCESS_FETCH] = KIND("fetch"),
                                                       [ACCESS_OWNERSHIP] = KIND("store"),
                                                       [ACCESS_PREFETCH] = KIND("prefetch"),
                                                       [ACCESS_TRANSLATION] = KIND("translation"),
                                                       [ACCESS_WRITE_BACK] = KIND("write_back")};
    const cache_counts *const counts = &level->counts;
    const bool has_data = level->name != L1I;
    const bool can_come[ACCESS_KINDS] = {[ACCESS_LOAD] = has_data,
                                         [ACCESS_STORE] = has_data,
                                         [ACCESS_FETCH] = level->name != L1D,
                                         [ACCESS_OWNERSHIP] = has_data,
                                         [ACCESS_PREFETCH] = has_prefetches(config, level->name, false),
                                         [ACCESS_TRANSLATION] = has_data && config->walk_levels,
                                         [ACCESS_WRITE_BACK] = level->name >= L2};
    for (access_kind kind = ACCESS_LOAD; kind < ACCESS_KINDS; kind++) {
        if (!can_come[kind])
            continue;
        inventory_count_named(owned, names[kind][0], &counts->hits[kind]);
        inventory_count_named(owned, names[kind][0], &counts->misses[kind]);
        inventory_count_named(owned, names[kind][1], &counts->hits[kind]);
        inventory_count_named(owned, names[kind][2], &counts->misses[kind]);
    }
    if (has_data)
        inventory_count_named(owned, "write_backs", &counts->write_backs);
    if (!level->lines.lru_stamps)
        inventory_count_named(owned, "bypasses", &counts->bypasses);
    inventory_count_named(owned, "mshr_stalls", &counts->mshr_stalls);
    inventory_count_named(owned, "mshr_stall_cycles", &counts->mshr_stall_cycles);
    if (!has_prefetches(config, level->name, true))
        return;
    inventory_count_named(owned, "prefetches_issued", &counts->prefetches);
    inventory_count_named(owned, "prefetches_dropped", &counts->dropped_prefetches);
    inventory_count_named(owned, "prefetches_useful", &counts->useful_prefetches);
    inventory_count_named(owned, "prefetches_late", &counts->late_prefetches);
}

static void set_up_parts(cache *level, const machine_config *config, const cache_config *own)
{
    const wb_context figures = {.level = level_of(level->name),
                                .sets = level->lines.sets,
                                .ways = own->ways,
                                .line = own->line,
                                .mshrs = own->mshrs,
                                .degree = own->degree,
                                .is_exclusive = level->inclusion == EXCLUSIVE};
    if (level->policy != &part_lru)
        level->policy_state = part_set_up(level->owner, config, own->replacement, figures);
    if (level->prefetcher != &part_none)
        level->prefetcher_state = part_set_up(level->owner, config, own->prefetcher, figures);
}

cache *cache_new(inventory *owned, const machine_config *config, structure name, cache *next, backing *behind)
{
    owned->owner = name;
    const bool is_tlb = name > LLC;
    const cache_config own = is_tlb ? tlb_as_cache(config, name, !next) : config->caches[name];
    const uint32_t page_shift = (uint32_t)__builtin_ctz(config->page);
    cache *const level = inventory_allocate(owned, 1, sizeof *level);
    level->name = name;
    level->owner = owned;
    level->line_shift = is_tlb ? page_shift : (uint32_t)__builtin_ctz(own.line);
    level->latency = own.latency;
    level->blame = is_tlb ? CAUSE_TLB : name == L2 ? CAUSE_L2 : name == LLC ? CAUSE_LLC : CAUSE_BASE;
    level->next = next;
    level->behind = behind;
    level->page_shift = name < L2 && config->addresses == ADDRESSES_PHYSICAL ? page_shift : 0;
    level->inclusion = (inclusion)own.inclusion;
    level->is_perfect = own.is_perfect;
    level->mshrs = inventory_allocate(owned, own.mshrs, sizeof(uint64_t));
    level->mshr_count = own.mshrs;
    level->mshr_scan = best_scanner(own.mshrs);
    level->prefetch_queue = inventory_allocate(owned, own.prefetch_queue + 1, sizeof(uint64_t));
    level->queue_size = own.prefetch_queue;
    level->prefetch_boundary = own.prefetch_boundary;
    level->policy = (const wb_policy *)own.replacement;
    level->prefetcher = (const wb_prefetcher *)own.prefetcher;
    level->is_plain = config_is_plain(&own);
    bus_init(&level->link, own.line, own.bandwidth);
    tag_array_init(&level->lines, owned, "tags", own.size / own.line, own.ways, level->policy == &part_lru);
    if (next)
        next->above[next->above_count++] = level;
    if (next && next->inclusion == EXCLUSIVE && (next->policy != &part_lru || next->origins))
        level->origins = inventory_allocate(owned, own.size / own.line, sizeof(line_origin));
    level->port = prefetch_port_of(level);
    level->clock = prefetch_clock_new(owned, level);
    level->look_up = level->clock ? cache_look_up_clocked
                                  : cache_best_look_up(level, !is_tlb && has_prefetches(config, name, false));
    register_events(owned, &level->counts);
    if (!is_tlb)
        register_raw_counts(owned, config, level);
    set_up_parts(level, config, &own);
    return level;
}
