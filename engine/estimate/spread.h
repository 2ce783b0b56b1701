/* From the terms of a variance to an estimate's standard error, degrees of freedom and skew. */
#ifndef ENGINE_ESTIMATE_SPREAD_H
#define ENGINE_ESTIMATE_SPREAD_H

#include <warmbit/engine.h>

/* The terms are `scale` times the values in `own`, less those in `others` unless that is NULL. */
wb_estimate estimate_with_spread(double value, const wb_terms *own, const double *others, double scale);

#endif
