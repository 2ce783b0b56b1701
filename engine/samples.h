/* The measured units, and the whole run's totals of what is known for every interval. */
#ifndef ENGINE_SAMPLES_H
#define ENGINE_SAMPLES_H

#include <warmbit/engine.h>

/* Instructions come first, then the host's features. */
enum { MAX_REGRESSORS = 1 + WB_MAX_FEATURES };

typedef struct sample {
    uint64_t first_instruction, instructions, warmup;
    double weight;
    double calibrated; /* The weight after regression; set by the estimator */
    double leverage;   /* Likewise */
    double values[];   /* The regressors, then the counters */
} sample;

typedef struct sample_set {
    size_t regressors, counters;
    double totals[MAX_REGRESSORS];
    char *rows;
    size_t count, capacity;
} sample_set;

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
