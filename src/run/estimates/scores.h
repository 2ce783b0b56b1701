/* How a sampled trial did against the full simulation that ran beside it. */
#ifndef RUN_ESTIMATES_SCORES_H
#define RUN_ESTIMATES_SCORES_H

#include "run/experiment.h"

/* Relative to the true CPI, with their signs. NaN where unknown. */
typedef struct score {
    double error;          /* The sum of the next two */
    double sampling_error; /* What the same samples would give with perfect warm-up */
    double warmup_bias;
    double per_sample_error; /* Mean of the absolute errors of the samples' own CPIs */
    double delta_mpki;       /* Absolute error in the samples' mispredictions per 1,000 instructions */
    double p_value;          /* Paired t-test of the samples' CPIs against the true ones */
    bool covered;
} score;

score score_trial(const experiment *test, const trial *one, size_t design_index);
/* Misses per instruction that the samples had beyond the full simulation's in the same intervals. This tells
 * which structure a warm-up leaves wrong. The trial must have a truth. */
double excess_misses(const trial *one, size_t design_index, structure which);

typedef enum weighting { WEIGHTING_METHOD, WEIGHTING_MPKILRU, WEIGHTING_MPKIMAX, WEIGHTING_COUNT } weighting;
extern const char *const weighting_names[WEIGHTING_COUNT];

/* The first design whose last cache is LRU; design_count if there is none. */
size_t first_lru_design(const experiment *test);
/* Each design's last-level MPKI and CPI under a weighting of the samples. */
void reweight(const experiment *test, const trial *one, weighting how, double *mpki, double *cpi);

#endif
