/* From samples to estimates. docs/method.md gives the formulas. */
#ifndef ENGINE_ESTIMATE_ESTIMATOR_H
#define ENGINE_ESTIMATE_ESTIMATOR_H

#include "method.h"
#include "windows/window_set.h"

/* What the estimates of one machine's counters share. */
typedef struct machine_fit {
    bool is_current;
    double unmeasured; /* The relative standard error that is due to what no sample stands for */
    calibration weights;
} machine_fit;

/* The counters are `machines` equal ranges. Without true costs they are all one machine's. */
typedef struct true_cost_table {
    size_t machines, first, count;
    double *totals;     /* `count` for each machine */
    uint64_t intervals; /* That the totals cover */
} true_cost_table;

typedef struct estimator {
    inference inference;
    sample_set *samples;
    group_list *groups;  /* NULL unless the samples were drawn by them */
    window_set *windows; /* NULL if all of the run was open */
    true_cost_table true_costs;
    bool is_current;   /* Whoever changes any of the above clears it */
    bool is_exact;     /* Every instruction was measured */
    machine_fit *fits; /* One for each machine, made when it is asked for */
    double *scratch;   /* Two values for each sample, and one for each window */
    size_t scratch_capacity;
} estimator;

/* Of two counters' totals. Either may be WB_INSTRUCTIONS. */
typedef struct ratio {
    size_t numerator, denominator;
} ratio;

/* Before the first estimate. False when out of memory. */
bool estimator_use_true_costs(estimator *own, size_t machines, size_t first, size_t count);
void estimator_release(estimator *own);
/* Needed before the calls below. There must be a sample. False when out of memory. */
bool estimator_prepare(estimator *own, ratio asked);
/* The estimate with its standard error, but no interval yet. */
wb_estimate estimator_ratio(const estimator *own, ratio asked);
/* Of a counter per instruction. They last until the next call of any of these. */
wb_terms estimator_terms(const estimator *own, size_t counter);
/* What was measured of a counter, per instruction of the whole run; -INFINITY if it can be negative. */
double estimator_least_rate(const estimator *own, size_t counter);
/* Sets each group's spread from its samples' residuals. The estimate must come from a regression. */
void estimator_spreads(const estimator *own, ratio asked, group_list *groups);

#endif
