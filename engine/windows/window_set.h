/* Windows as a sample of the run. Calibrated on the glimpses, which are known for all of it, they give the
 * totals of the descriptions, on which the samples inside them are calibrated in turn. */
#ifndef ENGINE_WINDOWS_WINDOW_SET_H
#define ENGINE_WINDOWS_WINDOW_SET_H

#include "estimate/calibration.h"
#include "windows/glimpse_log.h"

#include <warmbit/windows.h>

enum { MAX_WINDOWS = 1024, MAX_TAGGED_GROUPS = MAX_WINDOWS / 4 };
_Static_assert(2 * MAX_WINDOWS <= WB_LEAST_SAMPLE_LIMIT / 2, "samples must fit without leaving their window");

/* Open segments that were drawn together, or several such that have been merged. */
typedef struct window {
    double weight;
    size_t tag; /* The group of glimpses whose phase opened it, or NO_GROUP */
    /* A sample's regressors as its glimpses have them, and then their cost by bucket of code */
    double glimpsed[MAX_REGRESSORS];
    /* The totals over its intervals */
    double described[MAX_REGRESSORS];
    double group_costs[MAX_GROUPS];
    double unsettled_cost; /* Guessed, of those that are recorded and whose true costs are yet to come */
    double true_costs[];   /* Of all machines */
} window;

/* How a group of glimpses has been opened. */
typedef struct group_openings {
    double open_cost, tagged_cost; /* Of all its open segments; of the windows that are tagged with it */
    bool is_tagged;
    bool was_drawn; /* It has been in a window that was not certain */
} group_openings;

typedef struct window_set {
    wb_schedule *schedule; /* NULL if the host gives the plans */
    wb_segment_plan plan;  /* Of the present segment */
    glimpse_log glimpses;
    double glimpsed[MAX_REGRESSORS]; /* Of the whole run */
    window *items[MAX_WINDOWS];
    size_t count;
    /* Merged windows need not be neighbours in the run, so what lies in one holds its index. */
    sample_set *samples;
    size_t of_intervals[MAX_LOOKAHEAD]; /* A ring of the latest that were described */
    size_t first_unsettled;             /* None before it has an unsettled cost */
    double unsettled_cost;              /* Of all windows */
    size_t true_costs;                  /* In each */
    group_openings groups[MAX_GROUPS];
    size_t tagged_groups;
    wb_segment_plan last_plan;
    bool has_added;   /* The present segment, to the last window */
    bool is_counting; /* Since the last open segment */
    uint64_t open_instructions;
    wb_window_summary summary;
    /* Set by windows_calibrate */
    calibration weights;
    double unopened_share; /* The relative standard error that is due to what no window stands for */
} window_set;

/* Takes the schedule over. NULL when out of memory. */
window_set *windows_new(wb_schedule *schedule, sample_set *samples);
void windows_free(window_set *windows);
/* Takes the interval that `guide` has just been given. These two return false when out of memory. */
bool windows_add_interval(window_set *windows, const guidance *guide);
bool windows_end_segment(window_set *windows, uint64_t instructions, const wb_description *glimpse);
/* A described interval has run. Returns the index of its window. */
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
/* A window's total of what a machine's regression predicts. Its true costs begin at `first_true_cost`. */
double window_prediction(const window_set *windows, size_t index, size_t first_true_cost,
                         const regression *model, const coefficients *solution);

/* In the middle of its first segment, a window has no glimpse yet, and the one before stands in. */
static inline size_t window_of_sample(const window_set *windows, const sample *measured)
{
    return measured->window < windows->weights.count ? measured->window : windows->weights.count - 1;
}

static inline bool window_was_drawn(const window_set *windows, size_t index)
{
    return windows->items[index]->weight != 1;
}

#endif
