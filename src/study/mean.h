/* The geometric mean of a study's speed-ups, with an interval that allows for the errors that they share. */
#ifndef STUDY_MEAN_H
#define STUDY_MEAN_H

#include <warmbit/engine.h>

typedef struct mean_term {
    wb_estimate speedup;
    double allowance; /* The part of its relative half-width that is for warm-up; NaN if that is unknown */
    /* What tells whether two workloads are alike */
    const char *program;
    double instructions, cpi;
} mean_term;

/* One weighted slice of a program, on the baseline and on another machine. */
typedef struct slice_term {
    double weight;
    wb_estimate baseline_cpi, cpi, speedup;
    double allowance;
} slice_term;

/* The slices as one: each CPI is their weighted mean, and the speed-up is the ratio of those. */
slice_term combine_slices(const slice_term *slices, size_t count);
wb_estimate geometric_mean(const mean_term *terms, size_t count);

#endif
