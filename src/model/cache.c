#include "model/cache.h"

#include "base/memory.h"

/* NOLINTBEGIN(misc-no-recursion): a miss goes down the levels, of which there are at most three. */

/* What a look-up needs to know of its cache. Given as constants, they make a version for that kind alone. */
typedef struct cache_traits {
    tag_traits tags;
    scanner mshr_scan;
    bool prefetches;
} cache_traits;

static ALWAYS_INLINE cache_traits any_traits(const cache *level)
{
    return (cache_traits){traits_of(&level->lines), level->mshr_scan, level->observe != NULL};
}

uint64_t backing_book(backing *behind, uint64_t now)
{
    if (now == UNTIMED || !behind->transfer_cycles)
        return now;
    const uint64_t slot = now / behind->transfer_cycles;
    return now + (calendar_book(&behind->bus, slot) - slot) * behind->transfer_cycles;
}

/* NULL for an untimed access. */
static ALWAYS_INLINE uint64_t *earliest_mshr(const cache *level, cache_traits traits, uint64_t now)
{
    return now == UNTIMED ? NULL : &level->mshrs[traits.mshr_scan.least(level->mshrs, level->mshr_count)];
}

static void write_back(cache *from, uint64_t address, uint64_t now);

/* Returns whether the way that it took was warm. */
static ALWAYS_INLINE bool install(cache *level, cache_traits traits, const wb_access *access, uint64_t value,
                                  uint64_t now)
{
    const replacement made = tag_fill(&level->lines, traits.tags, access);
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
        backing_book(from->behind, now);
        return;
    }
    const cache_traits traits = any_traits(level);
    wb_access access = {.line = address >> level->line_shift, .kind = WB_WRITEBACK};
    const uint32_t way = tag_find(&level->lines, traits.tags, &access);
    if (way == NOT_FOUND)
        install(level, traits, &access, LINE_DIRTY, now);
    else
        level->lines.values[tag_index(traits.tags, &access, way)] |= LINE_DIRTY;
}

/* Fetches a line and installs it. `mshr` is NULL if the access is untimed. */
static ALWAYS_INLINE arrival bring_in(cache *level, cache_traits traits, const wb_access *access,
                                      uint64_t *mshr, uint64_t now, uint64_t flags)
{
    const uint64_t start = mshr ? later(now, *mshr) + level->latency : UNTIMED;
    /* Only the first level that a store meets holds the line dirty. */
    const wb_access_kind kind = access->kind == WB_STORE ? WB_LOAD : access->kind;
    arrival data =
        level->next
            ? level->next->look_up(level->next, access->line << level->line_shift >> level->next->line_shift,
                                   kind, access->pc, start)
            : (arrival){backing_book(level->behind, start) + level->behind->latency, level->behind->blame};
    if (mshr)
        *mshr = data.time;
    else
        data.time = UNTIMED;
    const uint64_t value = data.time << LINE_TIME_SHIFT | (uint64_t)data.blame << LINE_BLAME_SHIFT | flags;
    if (!install(level, traits, access, value, start))
        level->events[COLD_MISSES] += access->kind != WB_PREFETCH;
    return data;
}

static void prefetch(cache *level, const wb_access *trigger, bool hit, uint64_t now)
{
    const cache_traits traits = any_traits(level);
    uint64_t lines[WB_MAX_PREFETCHES];
    const size_t count = level->observe(level->prefetcher_state, trigger, hit, lines);
    for (size_t i = 0; i < count && i < WB_MAX_PREFETCHES; i++) {
        wb_access access = {.line = lines[i], .pc = trigger->pc, .kind = WB_PREFETCH};
        if (access.line >> (62 - level->line_shift) ||
            tag_find(&level->lines, traits.tags, &access) != NOT_FOUND)
            continue;
        uint64_t *const mshr = earliest_mshr(level, traits, now);
        if (mshr && *mshr > now)
            return; /* A prefetch does not wait */
        level->events[PREFETCHES]++;
        bring_in(level, traits, &access, mshr, now, LINE_UNTOUCHED | LINE_UNUSED);
    }
}

static ALWAYS_INLINE arrival miss(cache *level, cache_traits traits, const wb_access *access, uint64_t now)
{
    level->events[MISSES] += access->kind != WB_PREFETCH;
    uint64_t *const mshr = earliest_mshr(level, traits, now);
    const arrival data =
        bring_in(level, traits, access, mshr, now, access->kind == WB_STORE ? LINE_DIRTY : 0);
    if (traits.prefetches)
        prefetch(level, access, false, now);
    return data;
}

static void train_on_hit(cache *level, const wb_access *access, uint64_t now, uint64_t *value)
{
    const bool first_touch = *value & LINE_UNTOUCHED;
    *value &= ~(uint64_t)LINE_UNTOUCHED;
    if ((*value & LINE_UNUSED) && access->kind != WB_PREFETCH) {
        *value &= ~(uint64_t)LINE_UNUSED;
        level->events[USEFUL_PREFETCHES]++;
        level->events[LATE_PREFETCHES] += *value >> LINE_TIME_SHIFT > now + level->latency;
    }
    prefetch(level, access, !first_touch, now);
}

static ALWAYS_INLINE arrival look_up(cache *level, cache_traits traits, wb_access access, uint64_t now)
{
    level->events[ACCESSES] += access.kind != WB_PREFETCH;
    const uint32_t way = tag_find(&level->lines, traits.tags, &access);
    if (way == NOT_FOUND)
        return miss(level, traits, &access, now);
    uint64_t *const value = tag_touch(&level->lines, traits.tags, &access, way);
    const arrival data = cache_hit(level, value, access.kind, now);
    if (traits.prefetches)
        train_on_hit(level, &access, now, value);
    return data;
}

static arrival look_up_any(cache *level, uint64_t line, wb_access_kind kind, uint64_t pc, uint64_t now)
{
    return look_up(level, any_traits(level), (wb_access){.line = line, .pc = pc, .kind = kind}, now);
}

#if HAVE_AVX2_VARIANTS
/* Replays spend most of their time here, so untimed accesses get code of their own. */
#define DEFINE_PLAIN_LOOK_UP(ways)                                                                     \
    static AVX2_VARIANT arrival look_up_plain_##ways(cache *level, uint64_t line, wb_access_kind kind, \
                                                     uint64_t pc, uint64_t now)                        \
    {                                                                                                  \
        const cache_traits traits = {{ways, true, VECTOR_SCANNER}, level->mshr_scan, false};           \
        const wb_access access = {.line = line, .pc = pc, .kind = kind};                               \
        return now == UNTIMED ? look_up(level, traits, access, UNTIMED)                                \
                              : look_up(level, traits, access, now);                                   \
    }

DEFINE_PLAIN_LOOK_UP(4)
DEFINE_PLAIN_LOOK_UP(8)
DEFINE_PLAIN_LOOK_UP(12)
DEFINE_PLAIN_LOOK_UP(16)
#endif

/* NOLINTEND(misc-no-recursion) */

uint64_t cache_invalidate(cache *level, uint64_t address)
{
    wb_access access = {.line = address >> level->line_shift, .kind = WB_WRITEBACK};
    const uint32_t way = tag_find(&level->lines, traits_of(&level->lines), &access);
    return way == NOT_FOUND ? 0 : tag_remove(&level->lines, &access, way);
}

static cache_look_up *best_look_up(const cache *level)
{
#if HAVE_AVX2_VARIANTS
    static cache_look_up *const by_ways[] = {look_up_plain_4, look_up_plain_8, look_up_plain_12,
                                             look_up_plain_16};
    if (level->is_plain && suits_vector_scanner(level->lines.ways) &&
        level->lines.ways / 4 <= COUNT_OF(by_ways))
        return by_ways[level->lines.ways / 4 - 1];
#endif
    (void)level;
    return look_up_any;
}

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
        .mshr_scan = best_scanner(config->mshrs),
    };
    level->events = events;
    tag_array_init(&level->lines, shop, lines, config->ways, config->replacement);
    level->look_up = best_look_up(level);
    const wb_setup setup = {.sets = lines / config->ways, .ways = config->ways, .degree = config->degree};
    level->prefetcher_state = workshop_part(shop, config->prefetcher, setup);
}
