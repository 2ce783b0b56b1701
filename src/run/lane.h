/* One way to sample, from stretches to estimates: a selection, its machines, and the engine that both report
 * to. An execution can feed many lanes. */
#ifndef RUN_LANE_H
#define RUN_LANE_H

#include "run/estimates/hot_functions.h"
#include "run/machines/counts.h"
#include "run/scout.h"
#include "run/select/selection.h"

typedef struct design {
    char *name;
    machine_config config;
    text_list notes; /* On what its file asked for and the model lacks */
} design;

/* A lane runs fewer than this many intervals behind its truth. */
enum { TRUTH_INTERVALS = 128, FULL_COLUMNS = EXTRA_COLUMNS - FULL_CYCLES };

/* How a lane may save time and memory. */
typedef struct lane_shortcuts {
    bool skips;       /* The source can, so the lane does as if it did */
    bool keeps_apart; /* No machine's figures depend on which others run beside it */
    window_shape windows;
    size_t sample_limit;   /* 0 for none */
    pool *workers;         /* NULL to keep to the caller's thread */
    const machine *beside; /* As in team_options */
} lane_shortcuts;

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
    stretch_selector *select;
    team *machines;
    team_counts counts;
    wb_engine *engine;
    earlier_round earlier;          /* Without an engine in the first round */
    const struct lane *truth;       /* NULL if none runs beside it */
    double (*truths)[FULL_COLUMNS]; /* In a full simulation: by the interval's number, then by machine */
    checkpoint *checkpoints;
    size_t checkpoint_count, checkpoint_capacity;
    hot_list unmeasured; /* The functions of what no sample resembles, if that matters */
} lane;

/* The designs must outlive it. NULL on failure. */
lane *lane_new(const wb_config *config, lane_shortcuts shortcuts, const design *designs, size_t count,
               failure *why);
void lane_free(lane *old);
/* Forgets what was measured; the machines stay as they are. */
bool lane_restart(lane *own, failure *why);
/* Lets estimates be made of what has been recorded so far. */
bool lane_update_estimates(lane *own, failure *why);
bool lane_turn_segment(lane *own, const segment_turn *turn, failure *why);
/* After the last interval. */
bool lane_finish(lane *own, source *from, failure *why);

/* The engine's, with all instructions. */
wb_summary lane_summary(const lane *own);
/* Rows that wb_engine_sample gives. */
size_t lane_kept_samples(const lane *own);

static inline bool lane_is_guided(const lane *own)
{
    return wb_method_has(own->config.method, WB_TRAIT_GUIDED);
}

static inline bool lane_has_lost_code(const lane *own)
{
    return selection_summarise(own->select).has_lost_code;
}

static inline size_t lane_column(const lane *own, size_t index, size_t counter)
{
    return index * own->counts.columns + counter;
}

/* The counter, as lane_column takes it, of one of the extra columns. */
static inline size_t lane_extra_counter(const lane *own, size_t which)
{
    return extra_counter(&own->counts, which);
}

#endif
