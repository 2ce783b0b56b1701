/* Which cycles a resource is booked for. Requests come in program order and not in order of time, so one
 * "busy until" time would let a late request hold up an earlier one. */
#ifndef MODEL_CALENDAR_H
#define MODEL_CALENDAR_H

#include "base/cpu.h"

#include <stdint.h>

enum { CALENDAR_SLOTS = 512, BOOKING_BITS = 7 };

typedef struct calendar {
    uint64_t capacity;           /* Bookings per cycle */
    uint64_t full_from, full_to; /* A run of cycles known to be full, so that a queue is not walked twice */
    uint64_t slots[CALENDAR_SLOTS]; /* A cycle, then its bookings. A clash forgets the other cycle. */
} calendar;

static ALWAYS_INLINE uint64_t later(uint64_t one, uint64_t other)
{
    return one > other ? one : other;
}

static ALWAYS_INLINE bool calendar_try(calendar *resource, uint64_t cycle)
{
    uint64_t *const slot = &resource->slots[cycle % CALENDAR_SLOTS];
    const uint64_t empty = cycle << BOOKING_BITS, held = later(*slot, empty);
    if (!RARELY(held - empty >= resource->capacity)) {
        *slot = held + 1;
        return true;
    }
    if (held - empty < 1U << BOOKING_BITS)
        return false;
    *slot = empty + 1;
    return true;
}

/* Books the first free cycle from `earliest` on. */
static ALWAYS_INLINE uint64_t calendar_book(calendar *resource, uint64_t earliest)
{
    if (calendar_try(resource, earliest))
        return earliest;
    const bool in_known_run = earliest - resource->full_from < resource->full_to - resource->full_from;
    uint64_t cycle = in_known_run ? resource->full_to : earliest + 1;
    while (!calendar_try(resource, cycle))
        cycle++;
    resource->full_from = in_known_run ? resource->full_from : earliest;
    resource->full_to = cycle;
    return cycle;
}

#endif
