/* The latest blocks of the execution, from which predictors get their lead-in before a sample. */
#ifndef RUN_SELECT_HISTORY_H
#define RUN_SELECT_HISTORY_H

#include "run/select/trail.h"
#include "run/step.h"

/* The rest of the ring is for what the selection has seen and not yet labelled. */
enum { HISTORY_BLOCKS = 1 << 20, LONGEST_LEAD_IN = HISTORY_BLOCKS - 2 * LASTING_WORDS };

/* Zero is a fresh one. Positions count the blocks that it was given. */
typedef struct history {
    uint64_t kept;    /* Blocks so far */
    uint64_t learned; /* The predictors have had those before this, or are done with them */
    bool has_gap;     /* Since the predictors' last block */
    bool has_trail;   /* `before_seam` is of where they still are */
    trail before_seam;
    uint32_t
        ring[HISTORY_BLOCKS + STRETCH_ROOM]; /* With room past its end, so that a stretch lies in one piece */
} history;

/* Returns their copy. */
const uint32_t *history_keep(history *past, const uint32_t *ids, size_t count);
/* The blocks up to `now` have gone by unseen by the predictors. */
void history_pass(history *past, uint64_t now);
/* They have had the blocks up to `now`. */
void history_learn(history *past, uint64_t now);
/* Code was lost after the last block. */
void history_lose(history *past);
/* The last `blocks` before `now` or a few less, or all that the predictors have not had. */
lead_in history_lead_in(const history *past, uint64_t now, uint64_t blocks);

#endif
