/* Describes code before any machine has seen it, so that costly and new intervals can be drawn more often. It
 * knows no machine. True misses come too late for that, and serve the estimator instead. */
#ifndef RUN_SELECT_DESCRIBER_H
#define RUN_SELECT_DESCRIBER_H

#include "source/source.h"

#include <warmbit/engine.h>

typedef enum guessed_cause {
    GUESS_EXECUTION, /* The blocks' own costs */
    GUESS_SURPRISES, /* Blocks other than the one that last followed the same few */
    GUESS_NEW_LINES, /* These three are from a probe that sees some of the accesses */
    GUESS_NEW_PAGES,
    GUESS_FORWARDS,
    GUESSED_CAUSES
} guessed_cause;

enum { SUCCESSOR_BITS = 14, PROBED_LINES = 1 << 12, PROBED_PAGES = 1 << 8, PROBED_STORES = 1 << 6 };

/* Zero is a fresh one. */
typedef struct describer {
    bool probes_everything; /* Where it sees little, and a share of that would be mostly noise */
    uint64_t counts[GUESSED_CAUSES];
    uint64_t eighths[WB_CODE_BUCKETS];
    uint32_t labels[WB_CODE_BUCKETS]; /* A block that ran lately in each bucket */
    uint64_t path;                    /* A hash of the last few blocks */
    uint64_t probes;
    size_t words_to_probe; /* Before the next probe begins */
    uint8_t successors[1 << SUCCESSOR_BITS];
    /* Indexed like a cache and a TLB, so that what conflicts there looks new here */
    uint16_t lines[PROBED_LINES], pages[PROBED_PAGES];
    uint64_t stores[PROBED_STORES];
} describer;

void describer_see(describer *own, const stretch *code, const block_table *table);
/* Of what it has seen since the last call. */
wb_description describer_describe(describer *own, uint64_t instructions);

#endif
