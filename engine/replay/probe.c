#include "replay/probe.h"

#include "random.h"

#include <warmbit/recency.h>

enum { LINE_SHIFT = 6, PAGE_SHIFT = 12, WORD_SHIFT = 3, NOT_SEEN = UINT16_MAX + 1 };

/* The shapes that nearly all processors have. */
typedef struct geometry {
    uint32_t sets, ways;
} geometry;

static const geometry small_cache = {64, 8}, large_cache = {PROBE_MOST_SETS, 8};
static const geometry small_tlb = {16, 4}, large_tlb = {128, 8};

/* 0 for a hit. For a miss, the number of keys that the set has taken since this one, or NOT_SEEN. */
static inline uint32_t miss_distance(probe_cache *cache, geometry shape, uint64_t key)
{
    const uint64_t hash = key * GOLDEN_RATIO;
    const size_t slot = hash >> (64 - PROBE_KEY_BITS);
    const uint16_t tag = (uint16_t)(hash >> 32);
    uint16_t *const fills = &cache->fills[key & (shape.sets - 1)];
    const uint32_t distance =
        cache->keys[slot].tag == tag ? (uint16_t)(*fills - cache->keys[slot].filled) : NOT_SEEN;
    if (distance < shape.ways)
        return 0;
    cache->keys[slot].tag = tag;
    cache->keys[slot].filled = ++*fills;
    return distance;
}

/* A miss counts double if twice the ways would not have saved it, which keeps machines of either kind apart.
 */
static inline uint32_t severity(uint32_t distance, geometry shape)
{
    return (uint32_t)(distance > 0) + (distance >= 2 * shape.ways);
}

static inline void look_at(probe *at, uint64_t reference)
{
    const uint64_t address = reference & WB_REFERENCE_ADDRESS;
    const uint32_t line_distance = miss_distance(&at->small_cache, small_cache, address >> LINE_SHIFT);
    if (line_distance) {
        at->counts.crowded_lines += severity(line_distance, small_cache);
        /* A line that has not been seen lately is the recency record's to count. */
        const uint32_t distance = miss_distance(&at->large_cache, large_cache, address >> LINE_SHIFT);
        at->counts.conflicts += distance == NOT_SEEN ? 0 : severity(distance, large_cache);
    }
    if (miss_distance(&at->small_tlb, small_tlb, address >> PAGE_SHIFT)) {
        at->counts.crowded_pages++;
        at->counts.walks +=
            severity(miss_distance(&at->large_tlb, large_tlb, address >> PAGE_SHIFT), large_tlb);
    }

    const size_t slot = (address >> WORD_SHIFT) % PROBE_STORES;
    const bool writes = reference & WB_REFERENCE_WRITE;
    const uint64_t difference = at->stores[slot].address ^ address;
    const bool waits = !writes & (at->stores[slot].window == at->window) & (difference >> WORD_SHIFT == 0);
    /* A load that only overlaps the store waits longer. */
    at->counts.forwards += (uint64_t)waits << (difference != 0);
    at->stores[slot].address = writes ? address : at->stores[slot].address;
    at->stores[slot].window = writes ? at->window : at->stores[slot].window;
}

static void look_at_window(probe *at, const uint64_t *words, size_t count)
{
    /* Picking the references out first spares the host a branch that it cannot predict. */
    uint64_t references[PROBE_WINDOW] = {0};
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        references[found] = words[i];
        found += !(words[i] >> 63) & !(words[i] & WB_REFERENCE_CODE);
    }
    for (size_t i = 0; i < found; i++)
        look_at(at, references[i]);
}

void probe_references(probe *at, const uint64_t *words, size_t count)
{
    while (count > at->to_skip) {
        words += at->to_skip;
        count -= at->to_skip;
        const size_t taken = count < at->to_take ? count : at->to_take;
        look_at_window(at, words, taken);
        words += taken;
        count -= taken;
        at->to_skip = 0;
        at->to_take -= taken;
        if (at->to_take)
            return;
        /* Uneven gaps keep the windows from falling in step with a loop. */
        uint64_t state = ++at->window;
        at->to_skip = PROBE_WINDOW * (PROBE_SHARE - 2) + random_below(&state, 2 * PROBE_WINDOW + 1);
        at->to_take = PROBE_WINDOW;
    }
    at->to_skip -= count;
}
