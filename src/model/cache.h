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

typedef struct cache {
    tag_array lines;
    uint32_t line_shift, latency;
    uint64_t *events; /* Its counters */
    size_t (*observe)(void *state, const wb_access *access, bool hit, uint64_t *lines);
    void *prefetcher_state;
    cause blame; /* For waiting on a hit here */
    struct cache *next;
    backing *behind;  /* Where there is no next level */
    uint64_t *mshrs;  /* When each is free again */
    uint32_t mshr_count;
} cache;

typedef struct arrival {
    uint64_t time;
    cause blame;
} arrival;

/* As the time of an access: update the contents, but book nothing. */
#define UNTIMED 0

/* A line's value: when it arrives, where from, and two flags. */
enum { LINE_DIRTY = 1, LINE_PREFETCHED = 2, LINE_BLAME_SHIFT = 2, LINE_TIME_SHIFT = 8 };

void cache_init(cache *level, workshop *shop, const cache_config *config, uint64_t *events);
arrival cache_miss(cache *level, const wb_access *access, uint64_t now);
void cache_train_on_hit(cache *level, const wb_access *access, uint64_t now, uint64_t *value);

static ALWAYS_INLINE arrival cache_access(cache *level, uint64_t address, wb_access_kind kind, uint64_t pc, uint64_t now)
{
    wb_access access = {.line = address >> level->line_shift, .pc = pc, .kind = kind};
    level->events[ACCESSES] += kind != WB_PREFETCH;
    const uint32_t way = tag_find(&level->lines, &access);
    if (RARELY(way == NO_WAY))
        return cache_miss(level, &access, now);
    uint64_t *const value = tag_touch(&level->lines, &access, way);
    const uint64_t line = *value |= kind == WB_STORE ? LINE_DIRTY : 0;
    if (level->observe)
        cache_train_on_hit(level, &access, now, value);
    if (RARELY(line >> LINE_TIME_SHIFT > now + level->latency))
        return (arrival){line >> LINE_TIME_SHIFT, (cause)((line & UINT8_MAX) >> LINE_BLAME_SHIFT)};
    return (arrival){now + level->latency, level->blame};
}

#endif
