/* Where a lead-in takes up after the blocks that predictors are not given.
 *
 * If it began anywhere, it would cut one round of a loop short. A counter that two of the loop's branches
 * share would then be trained twice the same way, and could settle for good into a cycle in which it
 * mispredicts both. So the code before the gap and the code after it are joined where they do the same. */
#ifndef RUN_SELECT_TRAIL_H
#define RUN_SELECT_TRAIL_H

#include <stddef.h>
#include <stdint.h>

enum { TRAIL_SEEN_BLOCKS = 1024, TRAIL_UNSEEN_BLOCKS = 8192 };

/* The last blocks that the predictors had before a gap, and the first that they did not have. */
typedef struct trail {
    uint32_t ids[TRAIL_SEEN_BLOCKS + TRAIL_UNSEEN_BLOCKS];
    size_t seen, unseen;
} trail;

/* Positions in the execution, and its block ids by position modulo a power of two. */
typedef struct block_range {
    const uint32_t *ring;
    uint64_t ring_size;
    uint64_t start, end;
} block_range;

/* The predictors have had everything before `unseen`, whose ring still holds the last of that. */
void trail_keep(trail *kept, block_range unseen);

typedef struct junction {
    size_t bridge;     /* The predictors go on with this many of the trail's unseen blocks, */
    uint64_t position; /* and then from here */
    size_t matched;    /* Blocks that are the same before both; with none, nothing is bridged or left out */
} junction;

junction trail_join(const trail *kept, block_range after_gap);

#endif
