/* A write-back cache whose look-up returns at once the time when the data will be there. A TLB is one too,
 * with pages for lines. */
#ifndef MODEL_MEMORY_CACHE_H
#define MODEL_MEMORY_CACHE_H

#include "model/config/config.h"
#include "model/memory/backing.h"
#include "model/memory/tag_array.h"

enum { MOST_DEPTH = 3 };

typedef struct cache_counts {
    uint64_t hits[ACCESS_KINDS], misses[ACCESS_KINDS];
    uint64_t cold_misses, miss_cycles; /* On demand */
    uint64_t mshr_stalls, mshr_stall_cycles, write_backs, bypasses;
    uint64_t prefetches, dropped_prefetches, useful_prefetches, late_prefetches;
    uint64_t missed_prefetches; /* Useful ones from above that no prefetch into this level had come before */
    uint64_t spared_misses[MOST_DEPTH + 1]
                          [ACCESS_PREFETCH]; /* First uses of prefetched lines, by their depth */
} cache_counts;

typedef struct cache cache;
typedef arrival cache_look_up(cache *level, uint64_t address, access_kind kind, uint64_t pc, uint64_t now);

enum { MOST_CACHES_ABOVE = 64 };

/* The access that fetched a line. It goes along when the line leaves for an exclusive level. */
typedef struct line_origin {
    uint64_t pc;
    access_kind kind;     /* ACCESS_WRITE_BACK if nothing fetched it */
    uint8_t misses_below; /* The levels that it missed, from the next one down */
} line_origin;

/* What a prefetcher's running hook was called for. */
typedef struct prefetch_cause {
    uint64_t now, pc;
    const wb_cache_access *access; /* NULL if it was none */
} prefetch_cause;

typedef struct prefetch_clock prefetch_clock;

struct cache {
    cache_look_up *look_up; /* cache_look_up_any, or a quicker one that does the same for this cache */
    uint32_t line_shift, latency;
    bool is_plain; /* LRU and no prefetcher, so a hit on demand needs no call */
    bool is_perfect;
    bool is_shared; /* By several cores */
    uint8_t core;   /* Whose turn it is there */
    cause blame;    /* For waiting on a hit here */
    /* By the low bits of their lines: sets that have changed in a way that the references to it do not show,
     * as by a prefetch, a walk or an invalidation. A filter in front of it takes them from here. */
    uint64_t unforeseen_sets;
    cache_counts counts;

    cache *next;
    backing *behind;     /* Where there is no next level */
    uint32_t page_shift; /* In a first level whose addresses are mapped on their way down; otherwise 0 */
    inclusion inclusion;
    cache *above[MOST_CACHES_ABOVE]; /* Those whose next level it is, from any core */
    size_t above_count;
    line_origin *origins; /* Of each way; NULL unless the policy of an exclusive level below may read them */

    uint64_t *mshrs; /* When each is free again */
    uint32_t mshr_count;
    uint64_t last_miss; /* When it asked for one, in a shared level */
    scanner mshr_scan;
    uint64_t *prefetch_queue; /* When each entry is free again, in the order of their use */
    uint32_t queue_size, queue_next, prefetch_boundary;

    const wb_policy *policy;
    const wb_prefetcher *prefetcher;
    void *policy_state, *prefetcher_state;
    wb_prefetch_port port;
    prefetch_cause cause;
    prefetch_clock *clock;     /* NULL unless the prefetcher needs one */
    uint64_t granted;          /* Its requests that were not turned down */
    uint32_t metadata, answer; /* Of the prefetch that is passing through; for the level above */
    structure name;
    inventory *owner; /* It hears of a part's impossible answer */
    bus link;         /* To the level above */
    tag_array lines;
};

/* A line's value: when it arrives, where from, its depth, and flags. A prefetched line is untouched
 * until any access from above. It is unused while it has the claim of its prefetch (cache_claims.h), and the
 * two bits after that are the claims of the levels below. */
enum {
    LINE_DIRTY = 1,
    LINE_UNTOUCHED = 2,
    LINE_UNUSED = 4,
    LINE_LOWER_CLAIMS = 8 | 16,
    LINE_CLAIMS = LINE_UNUSED | LINE_LOWER_CLAIMS,
    LINE_BLAME_SHIFT = 5,
    LINE_DEPTH_SHIFT = 8,
    LINE_TIME_SHIFT = 10
};
_Static_assert(CAUSE_COUNT == 1 << (LINE_DEPTH_SHIFT - LINE_BLAME_SHIFT), "the causes fill their bits");

/* One access on its way through a cache. */
typedef struct request {
    access_kind kind;
    uint64_t address, line, pc, now;
    uint32_t set;
    bool is_own_prefetch;      /* It is for this level */
    bool is_from_above;        /* Even so: a prefetcher there has sent it */
    const line_origin *origin; /* Of a victim that enters an exclusive level, if it is known */
} request;

cache_look_up cache_look_up_any;
/* Fetches a line that the cache lacks, and installs it with these flags. `mshr` is NULL if it is untimed. */
arrival cache_bring_in(cache *level, const request *asked, uint64_t *mshr, uint64_t flags);
/* Sends a line that has left `from` to the next level, if that wants it. `origin` may be NULL. */
void cache_pass_down(cache *from, uint64_t address, bool is_dirty, const line_origin *origin, uint64_t now);
/* Takes a dirty line from above, as cache_pass_down would hand it over. */
void cache_take_write_back(cache *level, uint64_t address, uint64_t now);
/* Tells its prefetcher of an untimed hit from the core, on a line that has been used before. */
void cache_show_hit(cache *level, uint64_t address, access_kind kind, uint64_t pc);
/* Tells its prefetcher of a prefetch from above that was for this level. */
void cache_show_prefetch(cache *level, const request *asked, bool is_there);
/* Takes a line out of this cache alone. Returns its value, or 0 if it was not there. */
uint64_t cache_invalidate(cache *level, uint64_t address);

static ALWAYS_INLINE request cache_request(const cache *level, uint64_t address, access_kind kind,
                                           uint64_t pc, uint64_t now)
{
    const uint64_t line = address >> level->line_shift;
    return (request){.kind = kind,
                     .address = address,
                     .line = line,
                     .pc = pc,
                     .now = now,
                     .set = tag_set(&level->lines, line)};
}

static ALWAYS_INLINE void cache_note_unforeseen(cache *level, uint64_t line)
{
    level->unforeseen_sets |= (uint64_t)1 << line % 64;
}

static ALWAYS_INLINE bool is_demand(access_kind kind)
{
    return kind < ACCESS_PREFETCH;
}

/* What the next level is asked for after a miss. */
static ALWAYS_INLINE access_kind kind_below(access_kind kind)
{
    return kind == ACCESS_STORE ? ACCESS_OWNERSHIP : kind;
}

static ALWAYS_INLINE uint64_t line_value(arrival data, uint64_t flags)
{
    return data.time << LINE_TIME_SHIFT | (uint64_t)data.depth << LINE_DEPTH_SHIFT |
           (uint64_t)data.blame << LINE_BLAME_SHIFT | flags;
}

static ALWAYS_INLINE uint8_t line_depth(uint64_t value)
{
    return value >> LINE_DEPTH_SHIFT & MOST_DEPTH;
}

/* The MSHR that came free last before `now`, or else the earliest. One core's chain of misses, which is
 * booked ahead of the other cores' time, then holds one MSHR and not all. */
uint64_t *cache_fitting_mshr(cache *level, uint64_t now);

/* NULL for an untimed access. */
static ALWAYS_INLINE uint64_t *cache_earliest_mshr(cache *level, uint64_t now)
{
    if (now != UNTIMED && RARELY(level->is_shared))
        return cache_fitting_mshr(level, now);
    return now == UNTIMED ? NULL : &level->mshrs[level->mshr_scan.least(level->mshrs, level->mshr_count)];
}

/* Counts a miss's wait for its MSHR, and returns when it reaches the next level. */
static ALWAYS_INLINE uint64_t cache_start_miss(cache *level, const uint64_t *mshr, uint64_t now)
{
    if (!mshr)
        return UNTIMED;
    level->counts.mshr_stalls += *mshr > now;
    level->counts.mshr_stall_cycles += later(now, *mshr) - now;
    return later(now, *mshr) + level->latency;
}

static ALWAYS_INLINE arrival cache_hit(cache *level, uint64_t *value, access_kind kind, uint64_t now)
{
    level->counts.hits[kind]++;
    if (kind == ACCESS_STORE)
        *value |= LINE_DIRTY;
    if (RARELY(*value >> LINE_TIME_SHIFT > now + level->latency))
        return (arrival){.time = *value >> LINE_TIME_SHIFT,
                         .blame = (cause)((*value >> LINE_BLAME_SHIFT) % CAUSE_COUNT)};
    return (arrival){.time = now + level->latency, .blame = level->blame};
}

/* An access to a first level, with the usual case inline. */
static ALWAYS_INLINE arrival cache_access(cache *level, uint64_t address, access_kind kind, uint64_t pc,
                                          uint64_t now)
{
    const uint64_t line = address >> level->line_shift;
    const size_t index = tag_guess(&level->lines, line);
    if (RARELY(!tag_holds(&level->lines, index, line) || !level->is_plain))
        return level->look_up(level, address, kind, pc, now);
    tag_touch_lru(&level->lines, index);
    return cache_hit(level, &level->lines.values[index], kind, now);
}

#endif
