#include "estimate/samples.h"

#include "grow.h"

#include <stdlib.h>
#include <string.h>

/* Only rows of one kind are merged. Rows that were certain have no variance, so they are a kind apart. */
typedef struct listed_row {
    size_t kind, index;
} listed_row;

typedef struct merger {
    sample_set *set;
    listed_row *rows; /* Those that are left, by kind and then in order */
    size_t count, wanted;
    size_t *keepers; /* For each row, itself or the earlier one that it has joined */
} merger;

static double mass_of(const sample *row)
{
    return row->weight * row->values[0];
}

/* The result stands for what the two did, and is as long as both. */
static void merge_into(const sample_set *set, sample *kept, const sample *other)
{
    const double weight = (mass_of(kept) + mass_of(other)) / (kept->values[0] + other->values[0]);
    if (other->weight * other->values[cost_index(set)] > kept->weight * kept->values[cost_index(set)])
        kept->group = other->group;
    for (size_t j = 0; j < set->regressors + set->counters; j++)
        kept->values[j] = (kept->weight * kept->values[j] + other->weight * other->values[j]) / weight;
    kept->instructions += other->instructions;
    kept->weight = weight;
}

static int by_kind(const void *left_address, const void *right_address)
{
    const listed_row *const left = left_address, *const right = right_address;
    return left->kind != right->kind ? (left->kind > right->kind) - (left->kind < right->kind)
                                     : (left->index > right->index) - (left->index < right->index);
}

/* Each row joins the one before it of its kind, unless they would stand for more than `most_mass`
 * instructions. Returns whether any two of a kind are left. */
static bool merge_neighbours(merger *job, double most_mass)
{
    size_t kept = 1;
    bool has_pairs = false;
    for (size_t i = 1; i < job->count; i++) {
        const listed_row earlier = job->rows[kept - 1], later = job->rows[i];
        sample *const keeper = sample_at(job->set, earlier.index);
        const sample *const row = sample_at(job->set, later.index);
        if (earlier.kind == later.kind && mass_of(keeper) + mass_of(row) <= most_mass) {
            merge_into(job->set, keeper, row);
            job->keepers[later.index] = earlier.index;
        } else {
            has_pairs |= earlier.kind == later.kind;
            job->rows[kept++] = later;
        }
    }
    job->count = kept;
    return has_pairs;
}

/* The lightest rows go first. */
static void merge_kinds(merger *job, bool keeps_groups_apart)
{
    double mass = 0;
    for (listed_row *listed = job->rows; listed < job->rows + job->count; listed++) {
        const sample *const row = sample_at(job->set, listed->index);
        const size_t group_index = keeps_groups_apart ? row->group : NO_GROUP;
        listed->kind = (row->window * (NO_GROUP + 1) + group_index) * 2 + (row->weight == 1);
        mass += mass_of(row);
    }
    qsort(job->rows, job->count, sizeof *job->rows, by_kind);
    double most_mass = mass / (double)job->count;
    while (job->count > job->wanted && merge_neighbours(job, most_mass))
        most_mass += most_mass / 2;
}

bool samples_merge(sample_set *set, size_t *places)
{
    merger job = {.set = set,
                  .rows = calloc(set->count, sizeof(listed_row)),
                  .count = set->count,
                  .wanted = set->limit - set->limit / 4,
                  .keepers = places};
    if (!job.rows)
        return false;
    for (size_t i = 0; i < set->count; i++)
        job.rows[i].index = places[i] = i;
    merge_kinds(&job, true);
    /* Windows times groups can exceed the limit, and windows alone cannot. */
    merge_kinds(&job, false);
    free(job.rows);

    size_t kept = 0;
    for (size_t i = 0; i < set->count; i++) {
        if (places[i] == i)
            memmove(sample_at(set, kept), sample_at(set, i), sample_size(set));
        places[i] = places[i] == i ? kept++ : places[places[i]];
    }
    set->count = kept;
    return true;
}

static bool make_room(sample_set *set)
{
    size_t *const places = calloc(set->count, sizeof *places);
    const bool merged = places && samples_merge(set, places);
    free(places);
    return merged;
}

sample *samples_add(sample_set *set, uint64_t first_instruction, double weight)
{
    if (samples_are_at_limit(set) && !make_room(set))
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
