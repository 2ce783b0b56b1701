/* Which cycles a resource is booked for. Requests come in program order and not in order of time, so one
 * "busy until" time would let a late request hold up an earlier one.
 *
 * A cycle is a group of bits, one set for each vacancy, so the first free cycle is found by counting zeros.
 */
#ifndef MODEL_CALENDAR_H
#define MODEL_CALENDAR_H

#include "base/cpu.h"

#include <stdint.h>

/* Some 8,000 cycles of a port that takes four bookings each. */
enum { CALENDAR_WORDS = 512 };

typedef struct calendar {
    uint64_t cycle_shift; /* A cycle has 2 to this power bits */
    uint64_t oldest_word; /* Those before it are forgotten */
    uint64_t blank;       /* A word without bookings: as many bits of each cycle are set as the capacity */
    uint64_t words[CALENDAR_WORDS];
} calendar;

/* `capacity` is the number of bookings per cycle, from 1 to 64. */
void calendar_init(calendar *resource, uint32_t capacity);
/* calendar_book for any request. */
uint64_t calendar_search(calendar *resource, uint64_t earliest);

static ALWAYS_INLINE uint64_t later(uint64_t one, uint64_t other)
{
    return one > other ? one : other;
}

/* Books the first free cycle from `earliest` on. */
static ALWAYS_INLINE uint64_t calendar_book(calendar *resource, uint64_t earliest)
{
    const uint64_t first = earliest << resource->cycle_shift;
    uint64_t *const word = &resource->words[first / 64 % CALENDAR_WORDS];
    const uint64_t vacant = *word >> first % 64;
    if (RARELY(!vacant) || RARELY(first / 64 - resource->oldest_word >= CALENDAR_WORDS))
        return calendar_search(resource, earliest);
    const uint64_t bit = first + (uint64_t)__builtin_ctzll(vacant);
    *word &= ~((uint64_t)1 << bit % 64);
    return bit >> resource->cycle_shift;
}

#endif
