#include "run/select/history.h"

#include "tuning.h"

#include <string.h>

const uint32_t *history_keep(history *past, const uint32_t *ids, size_t count)
{
    const size_t first = past->kept % HISTORY_BLOCKS, end = first + count;
    memcpy(past->ring + first, ids, count * sizeof *ids);
    if (end > HISTORY_BLOCKS)
        memcpy(past->ring, past->ring + HISTORY_BLOCKS, (end - HISTORY_BLOCKS) * sizeof *ids);
    past->kept += count;
    return past->ring + first;
}

static void keep_trail(history *past, uint64_t now)
{
    if (!past->has_trail)
        trail_keep(&past->before_seam, (block_range){past->ring, HISTORY_BLOCKS, past->learned, now});
    past->has_trail = true;
}

void history_pass(history *past, uint64_t now)
{
    if (now - past->learned >= TRAIL_UNSEEN_BLOCKS)
        keep_trail(past, now);
}

void history_learn(history *past, uint64_t now)
{
    past->learned = now;
    past->has_trail = past->has_gap = false;
}

void history_lose(history *past)
{
    keep_trail(past, past->kept);
    past->learned = past->kept;
    past->has_gap = true;
}

lead_in history_lead_in(const history *past, uint64_t now, uint64_t blocks)
{
    uint64_t start = now - past->learned > blocks ? now - blocks : past->learned;
    lead_in made = {.follows_on = start == past->learned && !past->has_gap};
    if (!made.follows_on && past->has_trail) {
        const junction found =
            trail_join(&past->before_seam,
                       (block_range){past->ring, HISTORY_BLOCKS, start, start + (now - start) / TWIN_PARTS});
        made.spans[0] = (block_span){past->before_seam.ids + past->before_seam.seen, found.bridge};
        made.follows_on = found.matched > 0;
        start = found.position;
    }
    const size_t first = start % HISTORY_BLOCKS, count = now - start;
    const size_t before_wrap = count < HISTORY_BLOCKS - first ? count : HISTORY_BLOCKS - first;
    made.spans[1] = (block_span){past->ring + first, before_wrap};
    made.spans[2] = (block_span){past->ring, count - before_wrap};
    return made;
}
