/* Calibration: moves the samples' weights, within bounds, so that they reproduce what is known of the whole
 * run. Any counter summed with them is then its regression estimate, and parts add up to their whole. */
#ifndef ENGINE_ESTIMATE_CALIBRATION_H
#define ENGINE_ESTIMATE_CALIBRATION_H

#include "estimate/samples.h"

/* The model is a slope for each regressor, and for each group one more on the guessed cost. */
typedef struct coefficients {
    double slopes[MAX_REGRESSORS];
    double effects[MAX_GROUPS + 1];
} coefficients;

/* A group's row in the normal equations. */
typedef struct group_row {
    double cross[MAX_REGRESSORS];
    double diagonal;
    double penalty; /* Holds its effect towards zero */
} group_row;

/* The normal equations, with the groups eliminated and the rest factored. */
typedef struct regression {
    size_t regressors, groups; /* In use */
    double penalties[MAX_REGRESSORS];
    double scale[MAX_REGRESSORS];
    double cholesky[MAX_REGRESSORS * MAX_REGRESSORS];
    group_row rows[MAX_GROUPS + 1];
} regression;

/* Sets every sample's calibrated weight and leverage. `groups` may be NULL. */
void calibrate(sample_set *set, const group_list *groups, regression *model);

/* Adds a sample's regressors, times `factor`, to the right-hand side of the equations. */
void regression_add(const regression *model, const sample *row, double factor, coefficients *sums);
/* Turns a right-hand side into the solution. */
void regression_solve(const regression *model, coefficients *vector);
double regression_predict(const regression *model, const coefficients *solution, const sample *row);

#endif
