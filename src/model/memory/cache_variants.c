#include "model/memory/cache_variants.h"

#include "base/memory.h"

static arrival look_up_perfect(cache *level, uint64_t address, access_kind kind, uint64_t pc, uint64_t now)
{
    (void)address;
    (void)pc;
    level->counts.hits[kind]++;
    return (arrival){.time = now == UNTIMED ? UNTIMED : bus_book(&level->link, now + level->latency),
                     .blame = level->blame};
}

uint64_t *cache_fitting_mshr(cache *level, uint64_t now)
{
    level->last_miss = now;
    /* For one that is still busy, the difference wraps round to more than any other. */
    uint64_t least_idle = UINT64_MAX;
    uint32_t best = 0;
    for (uint32_t i = 0; i < level->mshr_count; i++) {
        const uint64_t idle = now - level->mshrs[i];
        best = idle < least_idle ? i : best;
        least_idle = idle < least_idle ? idle : least_idle;
    }
    return &level->mshrs[least_idle <= now ? best : level->mshr_scan.least(level->mshrs, level->mshr_count)];
}

#if HAVE_AVX2_VARIANTS
/* What cache_look_up_any does for a plain cache with a power of two of sets and nothing special around it. */
static ALWAYS_INLINE AVX2_VARIANT arrival look_up_plain(cache *level, uint32_t ways, uint64_t address,
                                                        access_kind kind, uint64_t pc, uint64_t now)
{
    tag_array *const lines = &level->lines;
    const uint64_t line = address >> level->line_shift;
    const size_t first = (size_t)(line & (lines->sets - 1)) * ways;
    const uint32_t way = find_avx2(lines->tags + first, ways, line + 1);
    if (RARELY(!is_demand(kind)))
        cache_note_unforeseen(level, line);
    if (way != NOT_FOUND) {
        tag_put(lines, first + way, line);
        return cache_hit(level, &lines->values[first + way], kind, now);
    }
    level->counts.misses[kind]++;
    uint64_t *const mshr = cache_earliest_mshr(level, now);
    const uint64_t start = cache_start_miss(level, mshr, now);
    arrival data = level->next ? level->next->look_up(level->next, address, kind_below(kind), pc, start)
                               : level->behind->read(level->behind, address, kind_below(kind), pc, start);
    if (mshr)
        *mshr = data.time;
    else
        data.time = UNTIMED;
    const size_t index = first + least_avx2(lines->lru_stamps + first, ways);
    const uint64_t old_tag = lines->tags[index], old_value = lines->values[index];
    const bool was_warm = tag_put(lines, index, line);
    lines->values[index] = line_value(data, kind == ACCESS_STORE ? LINE_DIRTY : 0);
    if (is_demand(kind)) {
        level->counts.cold_misses += !was_warm;
        level->counts.miss_cycles += data.time - now;
    }
    if (old_tag && (old_value & LINE_DIRTY))
        cache_pass_down(level, (old_tag - 1) << level->line_shift, true, NULL, start);
    return data;
}

/* Warming spends much of its time here, so untimed accesses get code of their own. */
#define DEFINE_PLAIN_LOOK_UP(ways)                                                                     \
    static AVX2_VARIANT arrival look_up_plain_##ways(cache *level, uint64_t address, access_kind kind, \
                                                     uint64_t pc, uint64_t now)                        \
    {                                                                                                  \
        return now == UNTIMED ? look_up_plain(level, ways, address, kind, pc, UNTIMED)                 \
                              : look_up_plain(level, ways, address, kind, pc, now);                    \
    }

DEFINE_PLAIN_LOOK_UP(4)
DEFINE_PLAIN_LOOK_UP(8)
DEFINE_PLAIN_LOOK_UP(12)
DEFINE_PLAIN_LOOK_UP(16)
#endif

cache_look_up *cache_best_look_up(const cache *level, bool may_be_prefetched_into)
{
    if (level->is_perfect)
        return look_up_perfect;
#if HAVE_AVX2_VARIANTS
    static cache_look_up *const by_ways[] = {look_up_plain_4, look_up_plain_8, look_up_plain_12,
                                             look_up_plain_16};
    const tag_array *const lines = &level->lines;
    const bool stands_alone = !may_be_prefetched_into && !level->page_shift &&
                              level->link.transfer_cycles == 0 && level->inclusion == INCLUSION_NONE &&
                              !(level->next && level->next->inclusion == EXCLUSIVE);
    if (level->is_plain && stands_alone && !(lines->sets & (lines->sets - 1)) &&
        suits_vector_scanner(lines->ways) && lines->ways / 4 <= COUNT_OF(by_ways))
        return by_ways[lines->ways / 4 - 1];
#endif
    (void)may_be_prefetched_into;
    return cache_look_up_any;
}
