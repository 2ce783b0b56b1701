/* Finds the references that only repeat the last one to their set (Puzak's trace stripping).
 *
 * Such a reference hits the line that is its set's latest already. Under LRU, and under any part that says
 * so, it changes nothing and reaches no lower level, whatever lies there. The same goes for pages in a TLB.
 * Whoever changes a set in some other way must let the next reference to it pass; see filter_reopen. */
#ifndef MODEL_WARMING_REPEAT_FILTER_H
#define MODEL_WARMING_REPEAT_FILTER_H

#include "source/block.h"

enum { LINE_SLOTS = 64, PAGE_SLOTS = 16, BITMAP_BITS = 64 };

/* A slot stands for all sets whose lines agree in the bits of `mask`. */
typedef struct slot_shape {
    uint32_t shift, mask;
} slot_shape;

/* A slot holds its last word, shifted. The halves are apart so that they fill vectors. */
typedef struct repeat_filter {
    _Alignas(64) uint32_t line_lows[LINE_SLOTS], line_highs[LINE_SLOTS];
    uint32_t page_lows[PAGE_SLOTS], page_highs[PAGE_SLOTS];
    _Alignas(64) uint64_t lines[LINE_SLOTS], pages[PAGE_SLOTS]; /* The same for hosts without vectors */
    slot_shape line, page;
    bool uses_vectors;
} repeat_filter;

/* One list of references, and a bit for each that says whether it passes. */
typedef struct filtered_list {
    uint64_t *words;        /* With room up to a whole word of the bitmap */
    const uint8_t *reaches; /* NULL if none leaves its line */
    size_t count;
    slot_shape line; /* As in the filter that marks it */
    uint64_t *passes;
    uint64_t *unusual; /* With `reaches`: those that leave their line, or may be no plain load or store */
} filtered_list;

void filter_init(repeat_filter *filter, uint32_t line_shift, uint32_t line_sets, uint32_t page_shift,
                 uint32_t page_sets);
void filter_empty(repeat_filter *filter);
/* A store passes unless it repeats a store, and so does any unusual reference. So does data in page 0, since
 * a word without an address takes that page's slots and leaves the machine alone. */
void filter_mark(repeat_filter *filter, const filtered_list *list);
/* Lets the first reference from `position` on pass that is to this line's set. Returns whether there is one.
 */
bool reopen_in_list(const filtered_list *list, size_t position, uint64_t line);
/* The same in this list or a later one. */
void filter_reopen(repeat_filter *filter, const filtered_list *list, size_t position, uint64_t line);

/* The filter has not seen the second page of an access that has two. This lets the next reference to that
 * page's set pass. */
void filter_reopen_second_pages(repeat_filter *filter, const filtered_list *list);

/* An offset in the line and a reach that add up to more make a reference unusual. */
static inline uint32_t usual_limit(slot_shape line)
{
    return (1U << line.shift) - 1 < LONGEST_REACH ? (1U << line.shift) - 1 : LONGEST_REACH;
}

/* The bits of one word of a bitmap, from a position up to an end beyond it. */
static inline uint64_t bits_between(const uint64_t *bitmap, size_t position, size_t end)
{
    const size_t first = position - position % BITMAP_BITS;
    const uint64_t within = end - first < BITMAP_BITS ? ((uint64_t)1 << (end - first)) - 1 : UINT64_MAX;
    return bitmap[position / BITMAP_BITS] & UINT64_MAX << position % BITMAP_BITS & within;
}

static inline size_t next_bitmap_word(size_t position)
{
    return (position | (BITMAP_BITS - 1)) + 1;
}

static inline bool has_bit(const uint64_t *bitmap, size_t position)
{
    return bitmap[position / BITMAP_BITS] >> position % BITMAP_BITS & 1;
}

static inline void set_bit(uint64_t *bitmap, size_t position)
{
    bitmap[position / BITMAP_BITS] |= (uint64_t)1 << position % BITMAP_BITS;
}

#endif
