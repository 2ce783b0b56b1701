#include "estimate/samples.h"

#include "estimate/merging.h"
#include "grow.h"

#include <stdlib.h>
#include <string.h>

static void merge_into(const sample_set *set, sample *kept, const sample *other)
{
    const double weight = merged_weight(kept->weight, kept->values[0], other->weight, other->values[0]);
    if (other->weight * other->values[cost_index(set)] > kept->weight * kept->values[cost_index(set)])
        kept->group = other->group;
    merge_values(kept->values, kept->weight / weight, other->values, other->weight / weight,
                 set->regressors + set->counters);
    kept->instructions += other->instructions;
    kept->weight = weight;
}

/* Each sample stays in its window. Those that were certain have no variance, so they are a kind apart. */
static void merge_samples(sample_set *set, merge_candidate *candidates, size_t *places)
{
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        candidates[i] = (merge_candidate){.index = i,
                                          .kind = 2 * row->window + (row->weight == 1),
                                          .group = row->group,
                                          .mass = row->weight * row->values[0]};
    }
    choose_merges(candidates, set->count, places);
    size_t kept = 0;
    for (size_t i = 0; i < set->count; i++)
        if (places[i] == kept)
            memmove(sample_at(set, kept++), sample_at(set, i), sample_size(set));
        else
            merge_into(set, sample_at(set, places[i]), sample_at(set, i));
    set->count = kept;
}

static bool make_room(sample_set *set)
{
    merge_candidate *const candidates = calloc(set->count, sizeof *candidates);
    size_t *const places = calloc(set->count, sizeof *places);
    const bool has_memory = candidates && places;
    if (has_memory)
        merge_samples(set, candidates, places);
    free(candidates);
    free(places);
    return has_memory;
}

sample *samples_add(sample_set *set, uint64_t first_instruction, double weight)
{
    if (set->limit && set->count >= set->limit && !make_room(set))
        return NULL;
    if (!grow_array_unfilled(&set->rows, &set->capacity, set->count + 1, sample_size(set)))
        return NULL;
    sample *const row = memset(sample_at(set, set->count++), 0, sample_size(set));
    *row = (sample){.first_instruction = first_instruction, .weight = weight, .group = NO_GROUP};
    return row;
}

void add_regressors(const sample_set *set, double *sums, double instructions, const interval_note *note)
{
    sums[0] += instructions;
    for (size_t j = 1; j < cost_index(set); j++)
        sums[j] += note->features[j - 1];
    sums[cost_index(set)] += note->cost;
}
