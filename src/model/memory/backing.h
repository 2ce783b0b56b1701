/* What lies behind a last level, and the buses between levels. */
#ifndef MODEL_MEMORY_BACKING_H
#define MODEL_MEMORY_BACKING_H

#include "model/calendar.h"
#include "model/counters.h"

/* As the time of an access: update the contents, but book nothing. */
#define UNTIMED 0

typedef struct arrival {
    uint64_t time;
    cause blame;
    bool is_dirty; /* An exclusive level has handed over a line that memory lacks */
} arrival;

/* Memory, or the page walker. */
typedef struct backing backing;
struct backing {
    arrival (*read)(backing *from, uint64_t address, uint64_t now);
    /* Returns when the line has been taken. */
    uint64_t (*write)(backing *to, uint64_t address, uint64_t now);
};

typedef struct bus {
    uint32_t transfer_cycles; /* Per line; 0 if bandwidth is unlimited */
    calendar slots;           /* In units of transfer_cycles */
} bus;

static inline void bus_init(bus *link, uint32_t line, uint32_t bytes_per_cycle)
{
    link->transfer_cycles = bytes_per_cycle ? (line + bytes_per_cycle - 1) / bytes_per_cycle : 0;
    calendar_init(&link->slots, 1);
}

/* When a transfer that is asked for now can begin. */
static inline uint64_t bus_book(bus *link, uint64_t now)
{
    if (now == UNTIMED || !link->transfer_cycles)
        return now;
    const uint64_t slot = now / link->transfer_cycles;
    return now + (calendar_book(&link->slots, slot) - slot) * link->transfer_cycles;
}

#endif
