#include "run/select/trail.h"

#include "tuning.h"

static size_t at_most(uint64_t value, size_t most)
{
    return value < most ? (size_t)value : most;
}

static uint32_t id_at(block_range range, uint64_t position)
{
    return range.ring[position & (range.ring_size - 1)];
}

void trail_keep(trail *kept, block_range unseen)
{
    kept->seen = at_most(unseen.start, TRAIL_SEEN_BLOCKS);
    kept->unseen = at_most(unseen.end - unseen.start, TRAIL_UNSEEN_BLOCKS);
    for (size_t i = 0; i < kept->seen + kept->unseen; i++)
        kept->ids[i] = id_at(unseen, unseen.start - kept->seen + i);
}

/* The first of the longest matches. */
static junction join_after(const trail *kept, size_t bridge, block_range range)
{
    const size_t length = kept->seen + bridge, most = at_most(length, TRAIL_SEEN_BLOCKS);
    junction best = {.position = range.start};
    for (uint64_t last = range.start; last < range.end && best.matched < most; last++) {
        /* The block that would make a match the longest rules most positions out at once. */
        if (id_at(range, last - best.matched) != kept->ids[length - 1 - best.matched])
            continue;
        const size_t limit = at_most(last + 1 - range.start, most);
        size_t matched = 0;
        while (matched < limit && id_at(range, last - matched) == kept->ids[length - 1 - matched])
            matched++;
        if (matched > best.matched)
            best = (junction){bridge, last + 1, matched};
    }
    return best;
}

junction trail_join(const trail *kept, block_range after_gap)
{
    junction best = join_after(kept, 0, after_gap);
    /* The predictors may have stopped in rare code, so longer bridges are tried until enough blocks match. */
    for (size_t shortfall = TRAIL_UNSEEN_BLOCKS / TRAIL_SEEN_BLOCKS;
         shortfall && best.matched < GOOD_MATCH_BLOCKS; shortfall /= 2) {
        const junction other = join_after(kept, kept->unseen / shortfall, after_gap);
        best = other.matched > best.matched ? other : best;
    }
    return best;
}
