#include "estimate/merging.h"

#include <stdbool.h>
#include <stdlib.h>

typedef struct merger {
    merge_candidate *rows; /* Those that are left */
    size_t count, wanted;
    size_t *keepers; /* For each row, itself or the earlier one that it has joined */
} merger;

static int compare(size_t left, size_t right)
{
    return (left > right) - (left < right);
}

static int by_kind(const void *left_address, const void *right_address)
{
    const merge_candidate *const left = left_address, *const right = right_address;
    return left->kind != right->kind     ? compare(left->kind, right->kind)
           : left->group != right->group ? compare(left->group, right->group)
                                         : compare(left->index, right->index);
}

/* Each row joins the one before it, unless they differ or would stand for more than `most_mass`. Returns
 * whether any two that are alike are left. */
static bool merge_neighbours(merger *job, double most_mass)
{
    merge_candidate *keeper = job->rows;
    bool has_pairs = false;
    for (const merge_candidate *row = job->rows + 1; row < job->rows + job->count; row++) {
        const bool is_alike = keeper->kind == row->kind && keeper->group == row->group;
        if (is_alike && keeper->mass + row->mass <= most_mass) {
            keeper->mass += row->mass;
            job->keepers[row->index] = keeper->index;
        } else {
            has_pairs |= is_alike;
            *++keeper = *row;
        }
    }
    job->count = (size_t)(keeper + 1 - job->rows);
    return has_pairs;
}

static void merge_lightest(merger *job)
{
    qsort(job->rows, job->count, sizeof *job->rows, by_kind);
    double most_mass = 0;
    for (size_t i = 0; i < job->count; i++)
        most_mass += job->rows[i].mass / (double)job->count;
    while (job->count > job->wanted && merge_neighbours(job, most_mass))
        most_mass += most_mass / 2;
}

void choose_merges(merge_candidate *rows, size_t count, size_t *places)
{
    merger job = {.rows = rows, .count = count, .wanted = count - count / 4, .keepers = places};
    for (size_t i = 0; i < count; i++)
        places[i] = i;
    merge_lightest(&job);
    for (size_t i = 0; i < job.count; i++)
        rows[i].group = 0;
    merge_lightest(&job);
    for (size_t i = 0, kept = 0; i < count; i++)
        places[i] = places[i] == i ? kept++ : places[places[i]];
}
