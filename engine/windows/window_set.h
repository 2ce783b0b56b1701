/* Windows as a sample of the run. Calibrated on the glimpses, which are known for all of it, they give the
 * totals of the descriptions, on which the samples inside them are calibrated in turn. */
#ifndef ENGINE_WINDOWS_WINDOW_SET_H
#define ENGINE_WINDOWS_WINDOW_SET_H

#include "estimate/calibration.h"
#include "windows/schedule.h"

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
    /* A row's regressors are from glimpses. Its counters are its intervals' regressors, then their cost in
     * each group. A row that a phase triggered is tagged with that phase's group of glimpses. */
    sample_set rows;
    group_openings groups[MAX_GROUPS];
    size_t tagged_groups;
    uint64_t window;  /* Of the last row */
    bool has_row;     /* The present segment adds to the last row */
    double described; /* Its cost so far */
    bool is_counting; /* Since the last open segment */
    wb_window_summary summary;
    regression model; /* Set by windows_calibrate */
} window_set;

/* NULL when out of memory. */
window_set *windows_new(const wb_config *config, uint64_t segment_instructions,
                        uint64_t lead_in_instructions);
void windows_free(window_set *windows);
/* Takes the interval that `guide` has just been given. These two return false when out of memory. */
bool windows_add_interval(window_set *windows, const guidance *guide);
bool windows_end_segment(window_set *windows, uint64_t instructions, const wb_description *glimpse);

static inline uint64_t unopened_instructions(const window_set *windows)
{
    return windows ? windows->summary.lead_in_instructions + windows->summary.counted_instructions : 0;
}

/* In the middle of a window's first segment, its row has no glimpse yet. */
sample_set rows_with_glimpses(const window_set *windows);
/* Replaces the totals of the samples' regressors, and the groups' costs, by their estimates for the whole
 * run. */
void windows_calibrate(window_set *windows, sample_set *samples, group_list *groups);
/* A row's total of what a regression on descriptions predicts. */
double window_prediction(const window_set *windows, const sample *row, const regression *model,
                         const coefficients *solution);
/* The index of the row in which an instruction lies, which is no less than `from`. */
size_t window_holding(const window_set *windows, uint64_t instruction, size_t from);

enum { MAX_WINDOW_ROWS = 512, MAX_TAGGED_GROUPS = MAX_WINDOW_ROWS / 4 };

#endif
