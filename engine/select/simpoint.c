/* SimPoint: project the basic-block vectors at random, cluster them for several k, take the smallest k whose
 * score comes near the best, and let the vector nearest each centre stand for its cluster. */
#include "grow.h"
#include "method.h"
#include "profile/kmeans.h"
#include "random.h"

#include <math.h>
#include <stdlib.h>
#include <warmbit/profile.h>

enum { STARTS = 5 };
static const double good_enough = 0.9; /* Of the range of scores */

struct wb_phases {
    uint64_t seed;
    point current;
    double instructions;
    point *vectors;
    size_t count, capacity;
};

wb_phases *wb_phases_new(uint64_t seed)
{
    wb_phases *const phases = calloc(1, sizeof *phases);
    if (phases)
        phases->seed = random_bits(&seed);
    return phases;
}

void wb_phases_free(wb_phases *phases)
{
    if (phases)
        free(phases->vectors);
    free(phases);
}

void wb_phases_add(wb_phases *phases, uint64_t block, double instructions)
{
    /* A block's row of the projection follows from its id, so no matrix is kept. */
    uint64_t row = phases->seed ^ random_bits(&block);
    for (size_t d = 0; d < DIMENSIONS; d++)
        phases->current.at[d] += instructions * (2 * random_share(&row) - 1);
    phases->instructions += instructions;
}

wb_status wb_phases_end_vector(wb_phases *phases)
{
    if (!(phases->instructions > 0 && isfinite(phases->instructions)))
        return WB_BAD_ARGUMENT;
    if (!grow_array(&phases->vectors, &phases->capacity, phases->count + 1, sizeof(point)))
        return WB_NO_MEMORY;
    for (size_t d = 0; d < DIMENSIONS; d++)
        phases->vectors[phases->count].at[d] = phases->current.at[d] / phases->instructions;
    phases->count++;
    phases->current = (point){{0}};
    phases->instructions = 0;
    return WB_OK;
}

typedef struct attempt {
    double score;
    uint64_t seed;
    bool made;
} attempt;

static attempt best_of_starts(const wb_phases *phases, clustering *result)
{
    attempt best = {.score = -INFINITY};
    for (uint64_t start = 0; start < STARTS; start++) {
        const uint64_t seed = phases->seed + result->k * STARTS + start;
        kmeans(phases->vectors, phases->count, seed, result);
        const double score = kmeans_score(result, phases->count);
        best = score > best.score ? (attempt){.score = score, .seed = seed} : best;
    }
    return best;
}

static int by_time(const void *left, const void *right)
{
    const size_t one = ((const wb_simpoint *)left)->vector, other = ((const wb_simpoint *)right)->vector;
    return (one > other) - (one < other);
}

static size_t pick_representatives(const wb_phases *phases, const clustering *result, wb_simpoint *points)
{
    size_t count = 0;
    for (size_t c = 0; c < result->k; c++) {
        double least = INFINITY;
        for (size_t i = 0; i < phases->count; i++) {
            const double distance = result->labels[i] == c
                                        ? squared_distance(&phases->vectors[i], &result->centres[c])
                                        : INFINITY;
            if (distance < least)
                points[count] = (wb_simpoint){i, (double)result->sizes[c] / (double)phases->count};
            least = fmin(least, distance);
        }
        count += result->sizes[c] > 0;
    }
    qsort(points, count, sizeof *points, by_time);
    return count;
}

static void try_k(const wb_phases *phases, size_t k, attempt *attempts, clustering *result)
{
    result->k = k;
    attempts[k] = best_of_starts(phases, result);
    attempts[k].made = true;
}

/* The score that is good enough, by the attempts made so far. */
static double bar(const attempt *attempts, size_t max_k)
{
    double lowest = INFINITY, highest = -INFINITY;
    for (size_t k = 1; k <= max_k; k++) {
        lowest = attempts[k].made ? fmin(lowest, attempts[k].score) : lowest;
        highest = attempts[k].made ? fmax(highest, attempts[k].score) : highest;
    }
    return lowest + good_enough * (highest - lowest);
}

/* Searches for k by bisection, as SimPoint 3 does. */
static void cluster(const wb_phases *phases, size_t max_k, attempt *attempts, clustering *result)
{
    try_k(phases, 1, attempts, result);
    try_k(phases, max_k, attempts, result);
    for (size_t too_few = 1, enough = max_k; enough - too_few > 1;) {
        const size_t k = (too_few + enough) / 2;
        try_k(phases, k, attempts, result);
        *(attempts[k].score >= bar(attempts, max_k) ? &enough : &too_few) = k;
    }
    const double least = bar(attempts, max_k);
    for (result->k = 1;
         result->k < max_k && !(attempts[result->k].made && attempts[result->k].score >= least);)
        result->k++;
    kmeans(phases->vectors, phases->count, attempts[result->k].seed, result);
}

wb_status wb_simpoints_choose(const wb_phases *phases, size_t max_k, wb_simpoint *points, size_t *count)
{
    if (max_k == 0 || phases->count == 0)
        return max_k ? WB_NO_SAMPLES : WB_BAD_ARGUMENT;
    /* With a cluster for every vector the fit would be perfect, and say nothing. */
    if (max_k > (phases->count + 1) / 2)
        max_k = (phases->count + 1) / 2;
    attempt *const attempts = calloc(max_k + 1, sizeof(attempt));
    clustering result = {0, calloc(max_k, sizeof(point)), calloc(max_k, sizeof(size_t)),
                         calloc(phases->count, sizeof(uint32_t)), 0};
    const bool allocated = attempts && result.centres && result.sizes && result.labels;
    if (allocated) {
        cluster(phases, max_k, attempts, &result);
        *count = pick_representatives(phases, &result, points);
    }
    free(attempts);
    free(result.centres);
    free(result.sizes);
    free(result.labels);
    return allocated ? WB_OK : WB_NO_MEMORY;
}

const selection_method select_simpoint = {
    .name = "simpoint",
    .default_warmup = WB_WARMUP_FULL,
    .inference = INFER_FROM_WEIGHTS,
    .takes_units = true,
    .weighs_by_share = true,
    .knows_ahead = true,
    .need = &paper_need_rule,
    .next = next_given_unit,
};
