/* What machines hand to the estimator: a row of counts for each measured interval, and their true costs for
 * all.
 */
#ifndef RUN_MACHINES_COUNTS_H
#define RUN_MACHINES_COUNTS_H

#include "run/machines/team.h"

/* Each machine has the same number of columns. Its own counters come first, and these last. */
typedef enum extra_column {
    FIRST_TRUE_COST,
    TWIN_MISPREDICTIONS = FIRST_TRUE_COST + TRUE_COUNT_KINDS, /* As in twin_verdict */
    TWIN_BTB_MISSES,
    TWIN_TIPPED,
    FIRST_REAL_COLD_MISSES, /* This and the next are for each gauged structure, as its gauge has them */
    FIRST_FALSE_HITS = FIRST_REAL_COLD_MISSES + GAUGED_STRUCTURES,
    FULL_CYCLES =
        FIRST_FALSE_HITS +
        GAUGED_STRUCTURES, /* These are from a full simulation of the same interval, where there is one */
    FIRST_FULL_MISSES,
    EXTRA_COLUMNS = FIRST_FULL_MISSES + STRUCTURE_COUNT
} extra_column;

typedef struct team_counts {
    size_t columns;
    double *row;
    double *true_costs;    /* For each machine in turn */
    uint64_t *true_counts; /* As of the last reading */
    uint64_t *reading;     /* Room for any machine's counters */
    bool is_outside;       /* The last code was */
} team_counts;

void counts_init(team_counts *counts, const team *machines);
void counts_release(team_counts *counts);
/* Comes before the machines take a step. It keeps what happens outside the intervals out of all counts. */
void counts_see_step(team_counts *counts, team *machines, const step *next);
/* Ends a measured interval, and fills the row in but for a full simulation's columns. */
void counts_read_row(team_counts *counts, team *machines);
/* Those since the last call. */
const double *counts_read_true_costs(team_counts *counts, team *machines);

static inline size_t extra_counter(const team_counts *counts, size_t which)
{
    return counts->columns - EXTRA_COLUMNS + which;
}

/* As in machine_feedback, from a row's extra columns. */
static inline double twin_excess_of(const double *extra)
{
    const double excess = extra[TWIN_MISPREDICTIONS];
    return (excess > 0 ? excess : excess + 2 * extra[TWIN_TIPPED]) + extra[TWIN_BTB_MISSES];
}

#endif
