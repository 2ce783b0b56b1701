/* Which rows of a table to merge, so that it stays within bounds however long the run is. */
#ifndef ENGINE_ESTIMATE_MERGING_H
#define ENGINE_ESTIMATE_MERGING_H

#include <stddef.h>

typedef struct merge_candidate {
    size_t index;
    size_t kind;  /* Rows of different kinds are never merged */
    size_t group; /* Nor those of different groups, unless nothing else helps */
    double mass;  /* The instructions that it stands for */
} merge_candidate;

/* Joins light neighbours until a quarter of the rows are gone, and reorders `rows`. `places` gets each row's
 * new index. The rows that are kept stay in order, and come before those that join them. */
void choose_merges(merge_candidate *rows, size_t count, size_t *places);

/* The weight of two rows together, which stand for what the two did and are as long as both. */
static inline double merged_weight(double weight, double length, double other_weight, double other_length)
{
    return (weight * length + other_weight * other_length) / (length + other_length);
}

/* Keeps the weighted totals, given each row's weight over the merged one. */
static inline void merge_values(double *kept, double factor, const double *other, double other_factor,
                                size_t count)
{
    for (size_t j = 0; j < count; j++)
        kept[j] = factor * kept[j] + other_factor * other[j];
}

#endif
