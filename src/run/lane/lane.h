/* One engine with its machines, all of which simulate the same intervals. An execution can feed many lanes.
 */
#ifndef RUN_LANE_LANE_H
#define RUN_LANE_LANE_H

#include "run/estimates/hot_functions.h"
#include "run/replay/replay_log.h"

#include <warmbit/windows.h>

typedef struct design {
    char *name;
    machine_config config;
    text_list notes; /* On what its file asked for and the model lacks */
} design;

/* A lane gives its engine the same number of columns for each machine. The machine's own counters come first.
 * These come last, from a full simulation of the same intervals, where there is one. */
enum { TRUE_CYCLES, FIRST_TRUE_MISSES, TRUE_COLUMNS = FIRST_TRUE_MISSES + STRUCTURE_COUNT };

/* A lane runs up to this many intervals behind its truth. */
enum { TRUTH_INTERVALS = 128 };

/* How a lane may save time and memory. */
typedef struct lane_shortcuts {
    bool skips;             /* The source can, so the lane does as if it did */
    uint64_t segment;       /* Instructions; 0 without windows */
    uint64_t first_lead_in; /* Likewise */
    size_t sample_limit;    /* 0 for none */
} lane_shortcuts;

typedef struct lane_member {
    machine *model;
    const machine_config *config;
    double truths[TRUTH_INTERVALS][TRUE_COLUMNS]; /* In a full simulation, by the interval's number */
    uint64_t *counters;                           /* At the start of the interval */
    uint64_t *before_replay;
    uint64_t replayed_lines;
    double seconds, predictor_seconds; /* Apart, since two threads may add to them at once */
} lane_member;

/* The estimate so far, at some point of the run. */
typedef struct checkpoint {
    uint64_t instructions;
    size_t samples;
    wb_estimate cpi;
} checkpoint;

/* Its engine, which the lane owns. That estimated the first machine's cycles over a column. */
typedef struct earlier_round {
    wb_engine *engine;
    size_t denominator;
} earlier_round;

typedef struct lane {
    wb_config config;
    lane_shortcuts shortcuts;
    wb_bank *bank;
    wb_engine *engine;
    earlier_round earlier; /* Without an engine in the first round */
    lane_member *members;
    size_t member_count, columns;
    size_t first_member_srams;
    const struct lane *truth; /* NULL if none runs beside it */

    wb_step step;
    bool interval_begun;
    bool behind;     /* It has not had the code outside the region, or a lead-in */
    bool has_missed; /* Some code was not even kept for a replay */
    bool lost_track; /* The last stretch did not reach its predictors */
    bool has_gap;    /* Code was missed since they last had any */
    bool has_trail;  /* `before_gap` is of where they still are */
    trail before_gap;
    log_mark mark;
    branch_replay branches;       /* That are being replayed */
    double replayed_instructions; /* Whose branches were */
    double *row;
    uint64_t *reading; /* Room for any machine's counters */

    double *block_cycles; /* Of the first machine, by block id, weighted; NULL unless wanted */
    size_t block_capacity;
    stall_site_table stall_sites[STALL_SITE_KINDS]; /* With `block_cycles` */
    checkpoint *checkpoints;
    size_t checkpoint_count, checkpoint_capacity;
    uint64_t skippable; /* Intervals from here on */
    uint64_t unneeded;  /* Instructions whose words it could do without */
    uint64_t
        unrecorded; /* Those that were only counted in an interval that it wanted, and not yet made up for */
    hot_list unmeasured; /* The functions of what no sample resembles, if that matters */
} lane;

/* What a lane needs to see of the present stretch. */
typedef struct lane_input {
    const stretch *code;
    const block_table *table;
    const replay_log *past;
} lane_input;

/* The designs must outlive it. NULL on failure. */
lane *lane_new(const wb_config *config, lane_shortcuts shortcuts, const design *designs, size_t count,
               failure *why);
void lane_free(lane *one);
/* Forgets what was measured; the machines stay as they are. */
bool lane_restart(lane *one, failure *why);
void lane_count_block_cycles(lane *one);

/* For every interval in turn, as far ahead of its stretches as the engine allows. */
bool lane_describe(lane *one, const wb_description *interval, failure *why);

/* The steps of a stretch, in order. Those that take a member's index may run for all members at once. */
/* Whether lane_prepare will leave its machines alone. */
bool lane_will_rest(const lane *one);
/* Returns whether the lane has work in this stretch. */
bool lane_prepare(lane *one, const block_table *table);
/* Between samples, the log is replayed before it overflows if the machines learn from all of it. */
bool lane_must_keep_up(const lane *one, const replay_log *past);
void lane_keep_up(lane *one, size_t index, const lane_input *input);
void lane_kept_up(lane *one, const replay_log *past);
bool lane_needs_replay(const lane *one);
/* Between samples, a guided lane's predictors learn on another thread. */
bool lane_has_early_branches(const lane *one, const replay_log *past);
void lane_take_early_branches(lane *one, const replay_log *past);
void lane_begin_replay(lane *one, const replay_log *past);
void lane_replay_lines(lane *one, size_t index, const lane_input *input);
/* This and lane_predict are for the members that own their predictors. */
void lane_replay_branches(lane *one, size_t index, const lane_input *input);
void lane_replayed(lane *one);
void lane_predict(lane *one, size_t index, const lane_input *input);
void lane_simulate(lane *one, size_t index, const lane_input *input);
/* After the members, and after the replay log has passed the stretch on. */
void lane_pass(lane *one, log_mark now);
/* More code may go by than a replay of branches reaches. No replay may be under way. */
void lane_expect_gap(lane *one, const replay_log *past);
/* Code has gone by that no replay will make up for. */
void lane_miss(lane *one, const replay_log *past);
/* A lane's truth must have ended the interval of that number before it. */
bool lane_end_interval(lane *one, uint64_t number, uint64_t instructions, failure *why);
/* After the last interval. */
void lane_name_unmeasured(lane *one, source *from);

/* The engine's, with all instructions. */
wb_summary lane_summary(const lane *one);
/* Rows that wb_engine_sample gives. */
size_t lane_kept_samples(const lane *one);

/* The cycles that a cold miss may have added, given a machine's counts. Between windows these are many, and
 * the whole latency would be far too generous for the last level: it is charged what its misses really stall.
 */
double cold_miss_cost(const lane *one, size_t index, structure which, double misses, double memory_stalls);

static inline size_t lane_column(const lane *one, size_t index, size_t counter)
{
    return index * one->columns + counter;
}

/* The counter, as lane_column takes it, of one of the true columns. */
static inline size_t lane_true_counter(const lane *one, size_t which)
{
    return one->columns - TRUE_COLUMNS + which;
}

#endif
