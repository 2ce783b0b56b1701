/* Looks closely at a few references in every few hundred, for what the recency record cannot see: conflicts
 * in a small working set, pages, and loads that wait for stores. */
#ifndef ENGINE_REPLAY_PROBE_H
#define ENGINE_REPLAY_PROBE_H

#include <stddef.h>
#include <stdint.h>

enum {
    PROBE_WINDOW = 32, /* Consecutive words */
    PROBE_SHARE = 16,  /* One word in this many is in a window */
    PROBE_KEY_BITS = 12,
    PROBE_MOST_SETS = 1024,
    PROBE_STORES = 64,
};

/* A first-in-first-out cache, kept as time stamps: a key is present until its set has taken `ways` more. */
typedef struct probe_cache {
    struct {
        uint16_t tag, filled;
    } keys[1 << PROBE_KEY_BITS];
    uint16_t fills[PROBE_MOST_SETS];
} probe_cache;

typedef struct probe_counts {
    uint64_t crowded_lines, conflicts, crowded_pages, walks, forwards;
} probe_counts;

/* Zero is a fresh one. */
typedef struct probe {
    probe_cache small_cache, large_cache, small_tlb, large_tlb;
    struct {
        uint64_t address, window;
    } stores[PROBE_STORES];
    uint64_t window; /* Its number */
    size_t to_skip, to_take;
    probe_counts counts; /* In the windows alone */
} probe;

void probe_references(probe *at, const uint64_t *words, size_t count);

#endif
