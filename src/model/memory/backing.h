/* What lies behind a last level, and the buses between levels. */
#ifndef MODEL_MEMORY_BACKING_H
#define MODEL_MEMORY_BACKING_H

#include "base/quantity.h"
#include "model/calendar.h"
#include "model/counters.h"

/* As the time of an access: update the contents, but book nothing. */
#define UNTIMED 0

typedef enum access_kind {
    ACCESS_LOAD,
    ACCESS_STORE, /* It makes the line dirty */
    ACCESS_FETCH,
    ACCESS_OWNERSHIP, /* A store's miss in the level above, which will hold the line dirty */
    ACCESS_PREFETCH,  /* From here on they are not on demand */
    ACCESS_TRANSLATION,
    ACCESS_WRITE_BACK,
    ACCESS_KINDS
} access_kind;

typedef struct arrival {
    uint64_t time;
    cause blame;
    bool is_dirty;  /* An exclusive level has handed over a line that memory lacks */
    uint8_t depth;  /* The levels that it was missing from, before any prefetch brought it nearer */
    uint8_t claims; /* Of prefetches below on a line that a prefetch takes up, as in a line's value */
} arrival;

/* Memory, the page walker, or a log that stands in for lower levels. */
typedef struct backing backing;
struct backing {
    arrival (*read)(backing *from, uint64_t address, access_kind kind, uint64_t pc, uint64_t now);
    /* These two return when the line has been taken. After the second, no cache holds it. */
    uint64_t (*write)(backing *to, uint64_t address, uint64_t now);
    uint64_t (*flush)(backing *to, uint64_t address, bool is_dirty, uint64_t now);
    uint64_t last_read; /* Its time, in memory */
};

typedef struct bus {
    double transfer_cycles; /* Per line, whole or not; 0 if bandwidth is unlimited */
    calendar slots;         /* In units of transfer_cycles */
} bus;

/* `bandwidth` is in millionths of a byte per cycle. */
static inline void bus_init(bus *link, uint32_t line, uint32_t bandwidth)
{
    link->transfer_cycles = bandwidth ? (double)line * MILLIONTHS / bandwidth : 0;
    calendar_init(&link->slots, 1);
}

/* When a transfer that is asked for now can begin. */
static inline uint64_t bus_book(bus *link, uint64_t now)
{
    if (now == UNTIMED || link->transfer_cycles == 0)
        return now;
    const uint64_t slot = (uint64_t)((double)now / link->transfer_cycles);
    return now + (uint64_t)((double)(calendar_book(&link->slots, slot) - slot) * link->transfer_cycles);
}

#endif
