/* A speed-up from two machines that measured the same samples, in one run or in two. */
#ifndef RUN_ESTIMATES_PAIRING_H
#define RUN_ESTIMATES_PAIRING_H

#include "run/estimates/allowances.h"

/* All that one machine contributes. */
typedef struct pairing {
    uint64_t draw; /* A hash of the execution's length and of where the samples lie */
    /* Hashes of their parameters and of what they counted, since a plug-in can change and keep its name */
    uint64_t machine, predictors;
    bool is_exact;
    wb_terms cycles; /* It owns the values */
    warmup_error from_memory, from_predictors;
} pairing;

pairing pairing_of(const experiment *test, const trial *one, size_t design_index);
void pairing_release(pairing *old);

typedef struct paired_speedup {
    wb_estimate speedup; /* The baseline's CPI over the other's */
    double allowance;    /* For warm-up: relative, either way, and part of the interval */
    double p_value;      /* Of the matched-pairs t-test against 1, times the number of comparisons */
    bool is_exact;
} paired_speedup;

/* This many speed-ups hold together at the confidence. False unless both are of the same draw. */
bool pair_machines(const pairing *baseline, const pairing *other, double confidence, size_t comparisons,
                   paired_speedup *found);
/* Of one design over the experiment's first. */
paired_speedup estimated_speedup(const experiment *test, const trial *one, size_t design_index);

/* Relative half-widths of the first design's CPI, or of another's speed-up. */
typedef struct width_parts {
    double sampling;   /* Of samples and windows together */
    double windows;    /* What is left of that however many samples the windows get */
    double allowances; /* For warm-up */
} width_parts;

width_parts estimated_width_parts(const experiment *test, const trial *one, size_t design_index);

#endif
