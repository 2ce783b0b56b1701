/* A write-back, non-inclusive cache whose lookup returns at once the time when the data will be there. A TLB
 * is one too, with pages for lines. */
#ifndef MODEL_CACHE_H
#define MODEL_CACHE_H

#include "model/calendar.h"
#include "model/config.h"
#include "model/tag_array.h"

/* What lies behind the last level: memory, or the page walker. */
typedef struct backing {
    uint32_t latency;
    uint32_t transfer_cycles; /* Per line; 0 if bandwidth is unlimited */
    cause blame;
    calendar bus; /* In units of transfer_cycles */
} backing;

typedef struct arrival {
    uint64_t time;
    cause blame;
} arrival;

typedef struct cache cache;
/* Any access to a cache. */
typedef arrival cache_look_up(cache *level, uint64_t line, wb_access_kind kind, uint64_t pc, uint64_t now);

struct cache {
    cache_look_up *look_up; /* Compiled for its kind of cache, where that is a usual one */
    uint32_t line_shift, latency;
    uint64_t *events; /* Its counters */
    size_t (*observe)(void *state, const wb_access *access, bool hit, uint64_t *lines);
    void *prefetcher_state;
    bool is_plain; /* LRU, and no prefetcher */
    cause blame;   /* For waiting on a hit here */
    cache *next;
    backing *behind; /* Where there is no next level */
    uint64_t *mshrs; /* When each is free again */
    uint32_t mshr_count;
    scanner mshr_scan;
    tag_array lines;
};

/* As the time of an access: update the contents, but book nothing. */
#define UNTIMED 0

/* A line's value: when it arrives, where from, and three flags. A prefetched line is untouched until any
 * access from above, and unused until one on demand. */
enum { LINE_DIRTY = 1, LINE_UNTOUCHED = 2, LINE_UNUSED = 4, LINE_BLAME_SHIFT = 3, LINE_TIME_SHIFT = 8 };

void cache_init(cache *level, workshop *shop, const cache_config *config, uint64_t *events);

/* Returns the line's value, or 0 if it was not there. */
uint64_t cache_invalidate(cache *level, uint64_t address);
/* When a transfer that is asked for now can begin. */
uint64_t backing_book(backing *behind, uint64_t now);

static ALWAYS_INLINE arrival cache_hit(const cache *level, uint64_t *value, wb_access_kind kind, uint64_t now)
{
    if (kind == WB_STORE)
        *value |= LINE_DIRTY;
    if (RARELY(*value >> LINE_TIME_SHIFT > now + level->latency))
        return (arrival){*value >> LINE_TIME_SHIFT, (cause)((*value & UINT8_MAX) >> LINE_BLAME_SHIFT)};
    return (arrival){now + level->latency, level->blame};
}

/* A lean cache is plain, and all its lines are warm. */
static inline bool cache_is_lean(const cache *level)
{
    return level->is_plain && tag_array_is_warm(&level->lines);
}

/* An access to a first level, with the usual case inline. */
static ALWAYS_INLINE arrival cache_access(cache *level, uint64_t address, wb_access_kind kind, uint64_t pc,
                                          uint64_t now, bool is_known_lean)
{
    const uint64_t line = address >> level->line_shift;
    const size_t index = tag_guess(&level->lines, line);
    if (RARELY(!tag_holds(&level->lines, index, line) || !(is_known_lean || level->is_plain)))
        return level->look_up(level, line, kind, pc, now);
    level->events[ACCESSES]++;
    return cache_hit(level, tag_touch_lru(&level->lines, index, is_known_lean), kind, now);
}

#endif
