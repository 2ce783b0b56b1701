/* From samples to estimates. docs/method.md gives the formulas. */
#ifndef ENGINE_ESTIMATE_ESTIMATOR_H
#define ENGINE_ESTIMATE_ESTIMATOR_H

#include "method.h"
#include "windows/window_set.h"

/* What all counters' estimates share. */
typedef struct fit {
    inference inference;
    bool exact;        /* Every instruction was measured */
    double unmeasured; /* The relative standard error that is due to what no sample stands for */
    regression model;
    const window_set *windows; /* NULL if all of the run was open */
} fit;

/* Sets every sample's calibrated weight and leverage. The set must not be empty. `groups` is NULL unless the
 * samples were drawn by them, and `windows` may be. */
void estimator_fit(sample_set *set, inference kind, group_list *groups, window_set *windows, fit *fitted);
/* The estimate with its standard error, but no interval yet. */
wb_estimate estimator_ratio(const sample_set *set, const fit *fitted, size_t numerator, size_t denominator);
/* What was measured of a counter, per instruction of the whole run; -INFINITY if it can be negative. */
double estimator_least_rate(const sample_set *set, size_t counter);
/* Sets each group's spread from its samples' residuals. The fit must have come from a regression. */
void estimator_spreads(const sample_set *set, const fit *fitted, size_t numerator, size_t denominator,
                       group_list *groups);

#endif
