#include "report/run_counts.h"

#include "run/estimates/estimates.h"

#include <math.h>

/* Those of a part, or with NULL of the structure itself. */
static json_t *counts_of(const trial *one, size_t design_index, structure owner, const wb_about *part)
{
    const inventory *const owned = machine_inventory(one->lane->machines->members[design_index].model);
    json_t *const counts = json_object();
    for (const named_counter *named = owned->names; named < owned->names + owned->name_count; named++) {
        if (named->owner != owner || named->part != part)
            continue;
        const wb_estimate count = estimated_count(one, design_index, named);
        put(counts, named->name,
            make_estimate((wb_estimate){
                .value = round(count.value), .low = round(count.low), .high = round(count.high)}));
    }
    return counts;
}

void add_counts(json_t *result, const trial *one, size_t design_index)
{
    const inventory *const owned = machine_inventory(one->lane->machines->members[design_index].model);
    json_t *const counts = json_object(), *const parts = json_array();
    for (structure which = L1I; which < STRUCTURE_COUNT; which++) {
        json_t *const own = counts_of(one, design_index, which, NULL);
        if (which <= LLC && json_object_size(own))
            put(own, "mean_miss_latency", make_estimate(estimated_miss_latency(one, design_index, which)));
        if (json_object_size(own))
            put(counts, structure_names[which], own);
        else
            json_decref(own);
        for (const part_record *part = owned->parts; part < owned->parts + owned->part_count; part++)
            if (part->owner == which)
                push(parts, json_pack("{ss ss so so sb so}", "structure", structure_names[which], "kind",
                                      part_kind_names[part->part->kind], "name", make_text(part->part->name),
                                      "storage_bits", make_count(part->storage_bits), "warmth_measured",
                                      !part->has_own_tables, "counters",
                                      counts_of(one, design_index, which, part->part)));
    }
    put(result, "counts", counts);
    put(result, "parts", parts);
}
