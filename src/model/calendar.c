#include "model/calendar.h"

enum { WORDS_OPENED_AT_ONCE = 32 };

void calendar_init(calendar *resource, uint32_t capacity)
{
    *resource = (calendar){0};
    while (1U << resource->cycle_shift < capacity)
        resource->cycle_shift++;
    for (uint32_t bit = 0; bit < 64; bit++)
        resource->blank |= (uint64_t)(bit % (1U << resource->cycle_shift) < capacity) << bit;
    for (uint32_t word = 0; word < CALENDAR_WORDS; word++)
        resource->words[word] = resource->blank;
}

/* Forgets the oldest words, so as to hold those before `end`. */
static void move_on(calendar *resource, uint64_t end)
{
    const uint64_t oldest = end - CALENDAR_WORDS;
    for (uint64_t word = later(resource->oldest_word + CALENDAR_WORDS, oldest); word < end; word++)
        resource->words[word % CALENDAR_WORDS] = resource->blank;
    resource->oldest_word = oldest;
}

uint64_t calendar_search(calendar *resource, uint64_t earliest)
{
    uint64_t bit = earliest << resource->cycle_shift;
    if (bit / 64 < resource->oldest_word)
        return earliest;
    for (;; bit = (bit / 64 + 1) * 64) {
        if (bit / 64 - resource->oldest_word >= CALENDAR_WORDS)
            move_on(resource, bit / 64 + WORDS_OPENED_AT_ONCE);
        uint64_t *const word = &resource->words[bit / 64 % CALENDAR_WORDS];
        const uint64_t vacant = *word >> bit % 64;
        if (vacant) {
            bit += (uint64_t)__builtin_ctzll(vacant);
            *word &= ~((uint64_t)1 << bit % 64);
            return bit >> resource->cycle_shift;
        }
    }
}
