#include "estimate/samples.h"

#include "grow.h"

#include <string.h>

static double mass_of(const sample *row)
{
    return row->weight * row->values[0];
}

/* The result stands for what the two did, and is as long as both. */
static void merge_into(const sample_set *set, sample *kept, const sample *other)
{
    const double weight = (mass_of(kept) + mass_of(other)) / (kept->values[0] + other->values[0]);
    for (size_t j = 0; j < set->regressors + set->counters; j++)
        kept->values[j] = (kept->weight * kept->values[j] + other->weight * other->values[j]) / weight;
    kept->cost = kept->values[cost_index(set)];
    kept->instructions += other->instructions;
    kept->weight = weight;
}

/* Each row joins the one before it of its kind, unless they would stand for more than `most_mass`
 * instructions. Rows that were certain have no variance, so they are a kind apart. */
static void merge_neighbours(sample_set *set, double most_mass)
{
    sample *latest[MAX_GROUPS + 1][2] = {{NULL}};
    size_t kept = 0;
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        sample **const before = &latest[row->group][row->weight == 1];
        if (*before && mass_of(*before) + mass_of(row) <= most_mass)
            merge_into(set, *before, row);
        else
            *before = memmove(sample_at(set, kept++), row, sample_size(set));
    }
    set->count = kept;
}

static void make_room(sample_set *set)
{
    double mass = 0;
    for (size_t i = 0; i < set->count; i++)
        mass += mass_of(sample_at(set, i));
    /* This ends, since every limit is well above the number of kinds. */
    double most_mass = mass / (double)set->count;
    while (set->count > set->limit / 4 * 3) {
        merge_neighbours(set, most_mass);
        most_mass *= 1.5;
    }
}

sample *samples_add(sample_set *set, uint64_t first_instruction, double weight)
{
    if (set->limit && set->count >= set->limit)
        make_room(set);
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
