#include "model/memory/cache_claims.h"

#include "model/memory/page_map.h"

void claims_settle(cache *level, uint64_t value, arrival data, uint64_t now)
{
    const bool waits = data.time > now + level->latency;
    const uint32_t depth = line_depth(value);
    for (uint32_t below = 0; level; level = level->next, below++) {
        if (value & LINE_CLAIMS & (uint64_t)LINE_UNUSED << below) {
            level->counts.useful_prefetches++;
            /* A wait for the way up from a level is no fault of that level's prefetch. */
            level->counts.late_prefetches += waits && (below == 0 || data.blame > level->blame);
        } else {
            level->counts.missed_prefetches += below < depth;
        }
    }
}

void claims_hand_back(const cache *from, uint64_t address, uint64_t value)
{
    address = physical_address(address, from->page_shift);
    uint64_t claims = value & LINE_CLAIMS;
    for (cache *level = from->next; level && (claims = claims >> 1 & LINE_CLAIMS); level = level->next) {
        const uint64_t line = address >> level->line_shift;
        const uint32_t set = tag_set(&level->lines, line), way = tag_find(&level->lines, set, line);
        if (way != NOT_FOUND) {
            level->lines.values[(size_t)set * level->lines.ways + way] |= claims;
            return;
        }
    }
}
