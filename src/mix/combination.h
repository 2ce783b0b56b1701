/* Figures that follow from several CPIs, such as a weighted speed-up, with their intervals. */
#ifndef MIX_COMBINATION_H
#define MIX_COMBINATION_H

#include "mix/ledger.h"
#include "run/experiment.h"

/* A CPI, with what makes up its error. */
typedef struct cpi_term {
    wb_estimate sampled; /* Its interval is of the sampling alone */
    double allowance;    /* Relative, and either way */
    residual *residuals; /* By lap; NULL for a run alone, whose samples are its own */
    size_t residual_count;
} cpi_term;

/* The figure rises by `elasticity` percent for each percent of the CPI. */
typedef struct dependence {
    const cpi_term *on;
    double elasticity;
} dependence;

/* Without residuals. */
cpi_term cpi_term_of(const experiment *test, const trial *one, size_t design_index);
/* A term may be listed more than once. The result's standard error is of the sampling, and `allowance`,
 * unless NULL, gets the rest. */
wb_estimate combine(double value, const dependence *list, size_t count, double confidence, double *allowance);

#endif
