/* Holds stretches back, so that an interval is described before its warm-up would have to begin. */
#ifndef RUN_SELECT_LOOKAHEAD_H
#define RUN_SELECT_LOOKAHEAD_H

#include "source/source.h"

enum { HELD_STRETCHES = 1 << 8 };

/* The end of an interval that the selection has seen. */
typedef struct interval_end {
    uint64_t instructions; /* 0 for none */
    uint64_t number;       /* Among all of the region's, open or not */
    bool ends_segment;
} interval_end;

typedef enum stretch_role {
    ROLE_INSIDE,  /* In an interval */
    ROLE_LEAD_IN, /* Before a window */
    ROLE_OUTSIDE, /* Of the region */
} stretch_role;

typedef struct held_stretch {
    stretch code;
    stretch_role role;
    uint64_t blocks_after; /* The position in the history where it ends */
    interval_end end;
} held_stretch;

/* Zero is an empty one. */
typedef struct lookahead {
    uint64_t added, removed;
    size_t words, intervals; /* That it holds; whole intervals only */
    size_t next_copy;
    held_stretch stretches[HELD_STRETCHES];
    uint64_t copies[LASTING_WORDS + 2 * STRETCH_ROOM]; /* Of words that do not last */
} lookahead;

/* It must not be full. The ids must last as long as it holds them. */
void lookahead_add(lookahead *queue, held_stretch added);
/* Whether stretches must be removed before the source hands out another. */
bool lookahead_is_full(const lookahead *queue);
/* The oldest and the newest; NULL if it is empty. */
const held_stretch *lookahead_front(const lookahead *queue);
held_stretch *lookahead_back(lookahead *queue);
/* Notes that the newest stretch ends an interval. */
void lookahead_end_interval(lookahead *queue, interval_end end);
void lookahead_remove(lookahead *queue);

#endif
