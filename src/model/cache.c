#include "model/cache.h"

enum { MSHR_BITS = 10 };

/* NOLINTBEGIN(misc-no-recursion): a miss goes down the levels, of which there are at most three. */

void cache_init(cache *level, workshop *shop, const cache_config *config, uint64_t *events)
{
    const uint32_t lines = config->size / config->line;
    *level = (cache){
        .line_shift = (uint32_t)__builtin_ctz(config->line),
        .latency = config->latency,
        .observe = config->prefetcher->observe,
        .is_plain = config->replacement == &part_lru && !config->prefetcher->observe,
        .mshrs = workshop_allocate(shop, config->mshrs, sizeof(uint64_t)),
        .mshr_count = config->mshrs,
    };
    level->events = events;
    tag_array_init(&level->lines, shop, lines, config->ways, config->replacement);
    const wb_setup setup = {.sets = lines / config->ways, .ways = config->ways, .degree = config->degree};
    level->prefetcher_state = workshop_part(shop, config->prefetcher, setup);
}

/* When a transfer that is asked for now can begin. */
static uint64_t book_bus(backing *behind, uint64_t now)
{
    if (now == UNTIMED || !behind->transfer_cycles)
        return now;
    const uint64_t slot = now / behind->transfer_cycles;
    return now + (calendar_book(&behind->bus, slot) - slot) * behind->transfer_cycles;
}

static uint64_t *earliest_mshr(const cache *level)
{
    uint64_t earliest = UINT64_MAX;
#pragma GCC unroll 4
    for (uint32_t i = 0; i < level->mshr_count; i++) {
        const uint64_t ranked = level->mshrs[i] << MSHR_BITS | i;
        earliest = ranked < earliest ? ranked : earliest;
    }
    return &level->mshrs[earliest % (1 << MSHR_BITS)];
}

static void write_back(cache *from, uint64_t address, uint64_t now);

/* Returns whether the way that it took was warm. */
static bool install(cache *level, const wb_access *access, uint64_t value, uint64_t now)
{
    const replacement made = tag_fill(&level->lines, access);
    const bool dirty = made.old_tag && (*made.value & LINE_DIRTY);
    *made.value = value;
    if (dirty)
        write_back(level, (made.old_tag - 1) << level->line_shift, now);
    return made.was_warm;
}

/* A write-back takes a place in the next level without fetching, and is not a use of the line. */
static void write_back(cache *from, uint64_t address, uint64_t now)
{
    cache *const level = from->next;
    if (!level) {
        book_bus(from->behind, now);
        return;
    }
    wb_access access = {.line = address >> level->line_shift, .kind = WB_WRITEBACK};
    const uint32_t way = tag_find(&level->lines, &access);
    if (way == NO_WAY)
        install(level, &access, LINE_DIRTY, now);
    else
        level->lines.values[tag_index(&level->lines, &access, way)] |= LINE_DIRTY;
}

/* Fetches a line and installs it. `mshr` is NULL if the access is untimed. */
static arrival bring_in(cache *level, const wb_access *access, uint64_t *mshr, uint64_t now, uint64_t flags)
{
    const uint64_t start = mshr ? later(now, *mshr) + level->latency : UNTIMED;
    /* Only the first level that a store meets holds the line dirty. */
    const wb_access_kind kind = access->kind == WB_STORE ? WB_LOAD : access->kind;
    arrival data =
        level->next
            ? cache_look_up(level->next, access->line << level->line_shift >> level->next->line_shift, kind,
                            access->pc, start)
            : (arrival){book_bus(level->behind, start) + level->behind->latency, level->behind->blame};
    if (mshr)
        *mshr = data.time;
    else
        data.time = UNTIMED;
    const uint64_t value = data.time << LINE_TIME_SHIFT | (uint64_t)data.blame << LINE_BLAME_SHIFT | flags;
    if (!install(level, access, value, start))
        level->events[COLD_MISSES] += access->kind != WB_PREFETCH;
    return data;
}

static void prefetch(cache *level, const wb_access *trigger, bool hit, uint64_t now)
{
    uint64_t lines[WB_MAX_PREFETCHES];
    const size_t count = level->observe(level->prefetcher_state, trigger, hit, lines);
    for (size_t i = 0; i < count && i < WB_MAX_PREFETCHES; i++) {
        wb_access access = {.line = lines[i], .pc = trigger->pc, .kind = WB_PREFETCH};
        if (access.line >> (62 - level->line_shift) || tag_find(&level->lines, &access) != NO_WAY)
            continue;
        uint64_t *const mshr = now == UNTIMED ? NULL : earliest_mshr(level);
        if (mshr && *mshr > now)
            return; /* A prefetch does not wait */
        level->events[PREFETCHES]++;
        bring_in(level, &access, mshr, now, LINE_PREFETCHED);
    }
}

static arrival miss(cache *level, const wb_access *access, uint64_t now)
{
    level->events[MISSES] += access->kind != WB_PREFETCH;
    uint64_t *const mshr = now == UNTIMED ? NULL : earliest_mshr(level);
    const arrival data = bring_in(level, access, mshr, now, access->kind == WB_STORE ? LINE_DIRTY : 0);
    if (level->observe)
        prefetch(level, access, false, now);
    return data;
}

static void train_on_hit(cache *level, const wb_access *access, uint64_t now, uint64_t *value)
{
    const bool first_use = *value & LINE_PREFETCHED;
    if (first_use) {
        *value &= ~(uint64_t)LINE_PREFETCHED;
        level->events[USEFUL_PREFETCHES]++;
        level->events[LATE_PREFETCHES] += *value >> LINE_TIME_SHIFT > now + level->latency;
    }
    prefetch(level, access, !first_use, now);
}

arrival cache_look_up(cache *level, uint64_t line, wb_access_kind kind, uint64_t pc, uint64_t now)
{
    wb_access access = {.line = line, .pc = pc, .kind = kind};
    level->events[ACCESSES] += kind != WB_PREFETCH;
    const uint32_t way = tag_find(&level->lines, &access);
    if (way == NO_WAY)
        return miss(level, &access, now);
    uint64_t *const value = tag_touch(&level->lines, &access, way);
    const arrival data = cache_hit(level, value, kind, now);
    if (level->observe)
        train_on_hit(level, &access, now, value);
    return data;
}

/* NOLINTEND(misc-no-recursion) */
