/* Calibration: moves the samples' weights, within bounds, so that they reproduce what is known of the whole
 * run. Any counter summed with them is then its regression estimate, and parts add up to their whole. */
#ifndef ENGINE_ESTIMATE_CALIBRATION_H
#define ENGINE_ESTIMATE_CALIBRATION_H

#include "estimate/samples.h"

/* A sample or a window as one calibration sees it. */
typedef struct observation {
    const double *regressors; /* The sample's, then the machine's true costs */
    double weight;
    double cost;      /* Guessed */
    double full_cost; /* With the true costs */
    size_t group;
    /* Set by calibrate */
    double calibrated; /* The weight after regression */
    double influence;  /* Its weight in the regression */
    double leverage;
    bool at_bound;
} observation;

/* The model is a slope for each regressor, and for each group one more on the guessed cost. */
typedef struct coefficients {
    double slopes[MAX_REGRESSORS];
    double effects[MAX_GROUPS];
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
    group_row *rows;
    size_t row_capacity;
} regression;

/* One machine's true costs. */
typedef struct true_cost_range {
    size_t first, count;  /* Among the samples' counters */
    const double *totals; /* Over the run */
} true_cost_range;

/* What is known of the whole run. */
typedef struct population {
    const double *totals; /* Instructions, features, the guessed cost, and any further columns */
    size_t columns, cost_column;
    size_t true_costs;       /* The last columns */
    bool features_are_costs; /* They add up to the guessed cost */
    double observed;         /* Instructions in the rows */
} population;

/* Zero is a fresh one. */
typedef struct calibration {
    population run;
    observation *rows;
    size_t count, capacity;
    double *regressors; /* Those of all samples */
    size_t regressor_capacity;
    double totals[MAX_REGRESSORS];
    regression model;
} calibration;

/* Makes room for rows that the caller fills in. These three return false when out of memory. */
bool calibration_begin(calibration *fit, size_t count, population run);
/* The same, filled in with samples. */
bool calibration_load(calibration *fit, const sample_set *set, true_cost_range true_costs);
/* Sets every row's calibrated weight and leverage. `groups` is NULL unless the samples were drawn by cost. */
bool calibrate(calibration *fit, const group_list *groups);
void calibration_release(calibration *fit);
/* The relative standard error that is due to what no row stands for. */
double calibration_unmeasured_share(const calibration *fit, const group_list *groups);
/* Regresses `values`, one for each row, and replaces each by the residual that it would have if its row were
 * left out. */
void calibration_regress(const calibration *fit, double *values, coefficients *solution);

#endif
