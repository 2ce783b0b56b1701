#include "model/tag_array.h"

enum { HINTS_PER_LINE = 4, MOST_HINTS = 1 << 13 };

uint32_t search_ways_portable(const uint64_t *set, uint32_t ways, uint64_t tag)
{
    for (uint32_t way = 0; way < ways; way++)
        if (set[way] == tag)
            return way;
    return NO_WAY;
}

#if HAVE_AVX2_VARIANTS
/* For a multiple of 4 ways, up to 64. */
static AVX2_VARIANT uint32_t search_ways_avx2(const uint64_t *set, uint32_t ways, uint64_t tag)
{
    const __m256i wanted = _mm256_set1_epi64x((long long)tag);
    uint64_t matches = 0;
    for (uint32_t way = 0; way < ways; way += 4) {
        const __m256i equal = _mm256_cmpeq_epi64(_mm256_loadu_si256((const __m256i *)(set + way)), wanted);
        matches |= (uint64_t)_mm256_movemask_pd(_mm256_castsi256_pd(equal)) << way;
    }
    return matches ? (uint32_t)__builtin_ctzll(matches) : NO_WAY;
}
#endif

way_search *best_way_search(uint32_t ways)
{
#if HAVE_AVX2_VARIANTS
    if (cpu_has_avx2() && ways % 4 == 0 && ways <= 64)
        return search_ways_avx2;
#endif
    (void)ways;
    return search_ways_portable;
}

void tag_array_init(tag_array *array, workshop *shop, uint32_t entries, uint32_t ways, const wb_part *policy)
{
    size_t hints = 1;
    while (hints < (size_t)entries * HINTS_PER_LINE && hints < MOST_HINTS)
        hints *= 2;
    *array = (tag_array){
        .sram = workshop_sram(shop, "tags", entries, sizeof(uint64_t)),
        .values = workshop_allocate(shop, entries, sizeof(uint64_t)),
        .hints = workshop_allocate(shop, hints, sizeof(uint32_t)),
        .hint_mask = hints - 1,
        .set_mask = entries / ways - 1,
        .ways = ways,
        .policy = policy,
        .search = best_way_search(ways),
    };
    array->tags = array->sram->data;
    array->policy_state = workshop_part(shop, policy, (wb_setup){.sets = entries / ways, .ways = ways});
    array->lru_stamps = policy == &part_lru ? ((ages *)array->policy_state)->stamps->data : NULL;
}

replacement tag_fill(tag_array *array, const wb_access *access)
{
    uint64_t *const set = array->tags + tag_index(array, access, 0);
    uint32_t way;
    /* Ways fill from the front and never empty again. */
    if (!set[array->ways - 1]) {
        way = array->search(set, array->ways, 0);
    } else if (array->lru_stamps) {
        way = ages_oldest(array->policy_state, access);
    } else {
        way = array->policy->victim(array->policy_state, access);
        if (RARELY(way >= array->ways)) /* A plug-in's slip must not corrupt memory */
            way %= array->ways;
        if (array->policy->invalidate)
            array->policy->invalidate(array->policy_state, access, way);
    }
    const size_t index = tag_index(array, access, way);
    const replacement made = {&array->values[index], set[way], wb_sram_touch(array->sram, index)};
    set[way] = access->line + 1;
    array->hints[access->line & array->hint_mask] = (uint32_t)index;
    if (array->lru_stamps)
        tag_renew_lru(array, index);
    else
        array->policy->fill(array->policy_state, access, way);
    return made;
}
