/* The measured units, and the whole run's totals of what is known for every interval. */
#ifndef ENGINE_ESTIMATE_SAMPLES_H
#define ENGINE_ESTIMATE_SAMPLES_H

#include "guide/guidance.h"

/* Instructions come first, then the host's features, then the guessed cost. A window also has that cost
 * spread over the buckets of its code. */
enum { MAX_REGRESSORS = 2 + WB_MAX_FEATURES + WB_CODE_BUCKETS };

_Static_assert((int)WB_MAX_TRUE_COSTS <= WB_CODE_BUCKETS,
               "a machine's true costs stand in the buckets' place");

typedef struct sample {
    uint64_t first_instruction, instructions, warmup;
    double weight;
    size_t group;
    size_t window;   /* The index of the one that holds it; 0 without them */
    double values[]; /* The regressors, then the counters */
} sample;

typedef struct sample_set {
    size_t regressors, counters;
    bool features_are_costs; /* They came in descriptions, and add up to the guessed cost */
    double totals[MAX_REGRESSORS];
    double measured; /* Instructions */
    char *rows;
    size_t count, capacity;
    size_t limit; /* On the count; 0 for none */
} sample_set;

/* Adds a row of zeros, after merging others if the set is at its limit. NULL when out of memory. */
sample *samples_add(sample_set *set, uint64_t first_instruction, double weight);
/* Adds an interval's regressors to a row's or to totals. */
void add_regressors(const sample_set *set, double *sums, double instructions, const interval_note *note);

static inline size_t cost_index(const sample_set *set)
{
    return set->regressors - 1;
}

static inline size_t sample_size(const sample_set *set)
{
    return sizeof(sample) + (set->regressors + set->counters) * sizeof(double);
}

static inline sample *sample_at(const sample_set *set, size_t index)
{
    return (sample *)(set->rows + index * sample_size(set));
}

/* Counter `counter` of a sample, or its instructions. */
static inline double sample_value(const sample_set *set, const sample *row, size_t counter)
{
    return row->values[counter == WB_INSTRUCTIONS ? 0 : set->regressors + counter];
}

#endif
