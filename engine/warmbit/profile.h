/* What the methods that look at a run beforehand need: ways to choose units, and ways to size the warm-up
 * before each. Times and lengths are in whatever steps the host counts; Warmbit uses intervals. */
#ifndef WARMBIT_PROFILE_H
#define WARMBIT_PROFILE_H

#include <warmbit/engine.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Chooses up to `count` clusters of `length` in a run of `intervals`, and returns how many there are. */
size_t wb_random_units(uint64_t intervals, uint64_t length, size_t count, uint64_t seed, wb_unit *units);

/* SimPoint (Sherwood, Perelman, Hamerly and Calder): one representative for each phase of the run. */

typedef struct wb_phases wb_phases;

typedef struct wb_simpoint {
    size_t vector; /* Counted from 0 */
    double weight; /* Its cluster's share of the vectors */
} wb_simpoint;

/* NULL when out of memory. */
wb_phases *wb_phases_new(uint64_t seed);
void wb_phases_free(wb_phases *phases);
/* Adds the instructions that a block ran to the present basic-block vector. */
void wb_phases_add(wb_phases *phases, uint64_t block, double instructions);
wb_status wb_phases_end_vector(wb_phases *phases);
/* Writes at most `max_k` points, in order of time. */
wb_status wb_simpoints_choose(const wb_phases *phases, size_t max_k, wb_simpoint *points, size_t *count);

/* How many references lie how far back. Zero it to begin. */
typedef struct wb_histogram {
    struct wb_bucket {
        uint64_t distance, count;
    } * buckets; /* In order of distance, none of them empty */
    size_t count, capacity;
} wb_histogram;

/* Distances must come in rising order. */
wb_status wb_histogram_append(wb_histogram *histogram, uint64_t distance, uint64_t count);
void wb_histogram_release(wb_histogram *histogram);
/* The least distance within which `count` references lie; UINT64_MAX if there are fewer. */
uint64_t wb_histogram_reach(const wb_histogram *histogram, uint64_t count);
/* The least distance within which this share of the references lie; 0 if there are none. */
uint64_t wb_histogram_percentile(const wb_histogram *histogram, double share);

/* Reuse latencies of one stream of addresses, for each pair of a unit and the stretch before it. */
typedef struct wb_reuse wb_reuse;

typedef struct wb_reuse_profile {
    wb_histogram latencies; /* MRRL: between two references anywhere in the pair */
    wb_histogram crossings; /* BLRL: from the unit's start back to references that it reuses */
    wb_histogram uniques;   /* MSE: from the unit's start back to the last reference to each address */
} wb_reuse_profile;

wb_reuse *wb_reuse_new(void);
void wb_reuse_free(wb_reuse *reuse);
/* Time must not go back. */
wb_status wb_reuse_touch(wb_reuse *reuse, uint64_t address, uint64_t time);
/* `time` is the unit's first. */
wb_status wb_reuse_begin_unit(wb_reuse *reuse, uint64_t time);
/* Hands over the pair's histograms, and begins the next pair. */
wb_status wb_reuse_end_unit(wb_reuse *reuse, wb_reuse_profile *profile);
void wb_reuse_profile_release(wb_reuse_profile *profile);

/* MRRL and BLRL (Haskins and Skadron; Eeckhout, Luo, De Bosschere and John) set a unit's two leads. */
enum { WB_STREAM_CODE, WB_STREAM_DATA, WB_STREAM_BRANCHES, WB_STREAMS };
void wb_mrrl_leads(const wb_reuse_profile streams[WB_STREAMS], double share, wb_unit *unit);
void wb_blrl_leads(const wb_reuse_profile streams[WB_STREAMS], double share, wb_unit *unit);

/* MSE (Haskins and Skadron): the unique lines that touch the share `alpha` of a cache's sets, and `beta` of
 * the ways of each, with this probability. 0 if an argument is out of range. */
uint64_t wb_mse_lines(uint32_t sets, uint32_t ways, double probability, double alpha, double beta);
void wb_mse_leads(const wb_reuse_profile streams[WB_STREAMS], uint64_t lines, wb_unit *unit);

/* Branch history matching (Kluyskens and Eeckhout). */
typedef struct wb_bhm wb_bhm;

/* Matches up to 16 bits each of global and local history, at most `horizon` before a unit. */
wb_bhm *wb_bhm_new(unsigned history_bits, uint64_t horizon);
void wb_bhm_free(wb_bhm *bhm);
/* Says when the next unit begins. Branches from then on are the unit's. */
void wb_bhm_expect_unit(wb_bhm *bhm, uint64_t time);
wb_status wb_bhm_branch(wb_bhm *bhm, uint64_t address, bool taken, uint64_t time);
/* Hands over how far before the unit each of its branches has its best match. */
wb_status wb_bhm_end_unit(wb_bhm *bhm, wb_histogram *matches);
/* Shares a total `budget` out among the units' branch leads, `step` at a time, to the steepest slope. */
wb_status wb_bhm_leads(const wb_histogram *matches, size_t count, uint64_t budget, uint64_t step,
                       wb_unit *units);

/* No state loss: the last reference to every line. */
typedef struct wb_nsl wb_nsl;
typedef void wb_nsl_function(void *host, uint64_t line, bool written);

wb_nsl *wb_nsl_new(void);
void wb_nsl_free(wb_nsl *lines);
wb_status wb_nsl_touch(wb_nsl *lines, uint64_t line, bool writes);
/* The number of references so far. */
uint64_t wb_nsl_now(const wb_nsl *lines);
/* Visits once each line touched after `since`, in the order of their last references. */
wb_status wb_nsl_replay(const wb_nsl *lines, uint64_t since, wb_nsl_function *visit, void *host);

/* Ranking aids (Bueno et al.). They overstate the misses on purpose and estimate no mean. */

/* Weights the samples by their MPKI: the largest among `policies` rows of `samples` values each. One row, of
 * LRU, gives mpkilru; all rows give mpkimax. Without any miss the weights are equal. */
void wb_mpki_weights(const double *mpki, size_t policies, size_t samples, double *weights);
/* How many pairs the two lists put in different orders. */
size_t wb_order_changes(const double *truth, const double *estimates, size_t count);
/* The sum of the relative errors. */
double wb_closeness(const double *truth, const double *estimates, size_t count);

#ifdef __cplusplus
}
#endif
#endif
