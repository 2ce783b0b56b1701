/* From samples to estimates. docs/method.md gives the formulas. */
#ifndef ENGINE_ESTIMATOR_H
#define ENGINE_ESTIMATOR_H

#include "method.h"
#include "samples.h"

/* What all counters' estimates share. */
typedef struct fit {
    inference inference;
    bool exact; /* Every instruction was measured */
    size_t regressors;
    double scale[MAX_REGRESSORS];
    double cholesky[MAX_REGRESSORS * MAX_REGRESSORS];
} fit;

/* Sets every sample's calibrated weight and leverage. The set must not be empty. */
void estimator_fit(sample_set *set, inference kind, fit *fitted);
/* The estimate with its standard error, but no interval yet. */
wb_estimate estimator_ratio(const sample_set *set, const fit *fitted, size_t numerator, size_t denominator);

#endif
