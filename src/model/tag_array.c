#include "model/tag_array.h"

#include "model/replacement/ages.h"

void tag_array_init(tag_array *array, workshop *shop, uint32_t entries, uint32_t ways, const wb_part *policy)
{
    *array = (tag_array){
        .sram = workshop_sram(shop, "tags", entries, sizeof(uint64_t)),
        .values = workshop_allocate(shop, entries, sizeof(uint64_t)),
        .set_mask = entries / ways - 1,
        .ways = ways,
        .policy = policy,
        .scan = best_scanner(ways),
    };
    array->tags = array->sram->data;
    array->policy_state = workshop_part(shop, policy, (wb_setup){.sets = entries / ways, .ways = ways});
    array->lru_stamps = policy == &part_lru ? ((ages *)array->policy_state)->stamps->data : NULL;
}

bool tag_array_is_warm(const tag_array *array)
{
    const size_t whole_words = array->sram->entries / 64;
    for (size_t i = 0; i < whole_words; i++)
        if (~array->sram->warm_bits[i])
            return false;
    const uint64_t rest = ((uint64_t)1 << array->sram->entries % 64) - 1;
    return !rest || (array->sram->warm_bits[whole_words] & rest) == rest;
}

uint64_t tag_remove(tag_array *array, const wb_access *access, uint32_t way)
{
    const size_t index = tag_index(traits_of(array), access, way);
    if (array->lru_stamps)
        array->lru_stamps[index] = 0;
    else if (array->policy->invalidate)
        array->policy->invalidate(array->policy_state, access, way);
    array->tags[index] = 0;
    return array->values[index];
}

uint32_t tag_make_room(tag_array *array, const wb_access *access)
{
    const uint64_t *const set = array->tags + tag_index(traits_of(array), access, 0);
    uint32_t way = array->scan.find(set, array->ways, 0);
    if (way != NOT_FOUND)
        return way;
    way = array->policy->victim(array->policy_state, access);
    if (RARELY(way >= array->ways)) /* A plug-in's slip must not corrupt memory */
        way %= array->ways;
    if (array->policy->invalidate)
        array->policy->invalidate(array->policy_state, access, way);
    return way;
}
