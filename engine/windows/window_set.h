/* Windows as a sample of the run. Calibrated on the glimpses, which are known for all of it, they give the
 * totals of the descriptions, on which the samples inside them are calibrated in turn. */
#ifndef ENGINE_WINDOWS_WINDOW_SET_H
#define ENGINE_WINDOWS_WINDOW_SET_H

#include "estimate/calibration.h"
#include "windows/schedule.h"

enum { MAX_WINDOW_ROWS = 512, MAX_TAGGED_GROUPS = MAX_WINDOW_ROWS / 4 };
_Static_assert(2 * MAX_WINDOW_ROWS <= WB_LEAST_SAMPLE_LIMIT / 2,
               "samples must fit without merging across rows");

/* The totals over a row's intervals. */
typedef struct window_contents {
    double regressors[MAX_REGRESSORS]; /* As a sample has them */
    double group_costs[MAX_GROUPS];
    double unsettled_cost; /* Guessed, of those that are recorded and whose true costs are yet to come */
    double true_costs[];   /* Of all machines */
} window_contents;

/* How a group of glimpses has been opened. */
typedef struct group_openings {
    double open_cost, tagged_cost; /* Of all its open segments; of the rows that are tagged with it */
    bool is_tagged;
    bool was_drawn; /* It has been in a window that was not certain */
} group_openings;

typedef struct window_set {
    schedule plan;
    guidance glimpses;           /* Its intervals are the segments */
    wb_description last_glimpse; /* Its code is in shares */
    /* A row's regressors are from glimpses. Its counters are a window_contents. A row that a phase triggered
     * is tagged with that phase's group of glimpses. */
    sample_set rows;
    /* Merged rows need not be neighbours in the run, so what lies in one holds its index. */
    sample_set *samples;
    size_t rows_of_intervals[MAX_LOOKAHEAD]; /* A ring of the latest that were described */
    size_t first_unsettled_row;              /* None before it has an unsettled cost */
    double unsettled_cost;                   /* Of all rows */
    size_t true_costs;                       /* Of all machines */
    group_openings groups[MAX_GROUPS];
    size_t tagged_groups;
    uint64_t window;  /* Of the last row */
    bool has_row;     /* The present segment adds to the last row */
    double described; /* Its cost so far */
    bool is_counting; /* Since the last open segment */
    wb_window_summary summary;
    /* Set by windows_calibrate */
    calibration weights;
    double unopened_share; /* The relative standard error that is due to what no window stands for */
} window_set;

/* NULL when out of memory. */
window_set *windows_new(const wb_config *config, sample_set *samples, uint64_t segment_instructions,
                        uint64_t lead_in_instructions);
void windows_free(window_set *windows);
/* Before the first segment: gives each row room for this many. */
void windows_use_true_costs(window_set *windows, size_t count);
/* Takes the interval that `guide` has just been given. These two return false when out of memory. */
bool windows_add_interval(window_set *windows, const guidance *guide);
bool windows_end_segment(window_set *windows, uint64_t instructions, const wb_description *glimpse);
/* A described interval has run. Returns the index of its row. */
size_t windows_record_interval(window_set *windows, const guidance *guide, uint64_t interval);
/* Takes those of the intervals that have run since the last call. */
void windows_add_true_costs(window_set *windows, const double *costs);

static inline uint64_t unopened_instructions(const window_set *windows)
{
    return windows ? windows->summary.lead_in_instructions + windows->summary.counted_instructions : 0;
}

/* Replaces the totals of the samples' regressors, the groups' costs and the true costs by their estimates for
 * the whole run. False when out of memory. The functions below need it. */
bool windows_calibrate(window_set *windows, group_list *groups, double *true_costs);
/* A row's total of what a machine's regression predicts. Its true costs begin at `first_true_cost`. */
double window_prediction(const window_set *windows, size_t row, size_t first_true_cost,
                         const regression *model, const coefficients *solution);

/* In the middle of a window's first segment, its row has no glimpse yet, and the one before stands in. */
static inline size_t window_of_sample(const window_set *windows, const sample *measured)
{
    return measured->window < windows->weights.count ? measured->window : windows->weights.count - 1;
}

static inline bool window_was_drawn(const window_set *windows, size_t row)
{
    return sample_at(&windows->rows, row)->weight != 1;
}

#endif
