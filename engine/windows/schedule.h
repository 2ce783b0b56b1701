/* Where windows open. The run is cut into strata, which are shorter if its windows vary much, and each has
 * one window at a random place. Besides, a phase that looks costly or new has its segments opened for as long
 * as it lasts. */
#ifndef ENGINE_WINDOWS_SCHEDULE_H
#define ENGINE_WINDOWS_SCHEDULE_H

#include "guide/guidance.h"

#include <warmbit/windows.h>

typedef struct segment_plan {
    wb_stage stage;
    bool is_triggered; /* It is open for the sake of its phase */
    double weight;     /* If it is open: the inverse of its chance to be */
    uint64_t window;   /* The same for the segments that are one row in the regression */
} segment_plan;

/* Room for one window. All in segments. */
typedef struct place {
    uint64_t lead_in_start, start, end;
    double weight; /* 0 unless the window opens here */
    bool counts;   /* Otherwise it is lead-in if it is not open */
} place;

/* Places whose chances add up to 1. What earlier windows have shown is fixed as it begins: if its own window
 * could move its end, the chances would not be true. */
typedef struct window_stratum {
    double left, mark;        /* Of the chances; the window opens where the first falls to the second */
    uint64_t lead_in, length; /* Segments */
    double hidden_variance;   /* See `variation` */
} window_stratum;

/* A lead-in spans at most eight places, unless it has just grown. */
enum { MOST_PLACES_AHEAD = 32 };

/* A value for each batch of a few segments, in mean costs of a segment. */
typedef struct batch_series {
    double last, squares, batches;
} batch_series;

/* What makes one window differ from another in ways that a regression on glimpses cannot make up for. */
typedef struct variation {
    batch_series unglimpsed; /* The described cost of open segments, less what their glimpses predict */
    uint64_t open_segments;
    double described, glimpsed, all_described, all_glimpsed; /* In the present batch, and in all */
    batch_series left_to_chance; /* The cost of costly phases that triggered nothing */
    double excess;               /* Of those, in the present batch */
} variation;

typedef struct schedule {
    double segment_instructions;
    double open_start; /* Segments */
    uint64_t batch;    /* The segments of the shortest window */
    uint64_t now;
    segment_plan plans[WB_STAGE_NOTICE + 1];
    place places[MOST_PLACES_AHEAD]; /* A ring of those that are decided on and not yet passed */
    uint64_t passed_places, decided_places;
    window_stratum stratum;
    double spacing;             /* Places for each window, at present */
    double fraction;            /* That the host asked for; 0 if none */
    double lead_in;             /* Segments */
    double cold_cycles, cycles; /* Since the lead-in last changed */
    variation varied;
    double costly_openings, new_openings; /* Segments that phases of either kind have triggered */
    uint64_t costly_run, group_run;       /* Segments in a row that were costly, or of one group */
    size_t last_group;
    uint64_t openings[MAX_GROUPS]; /* Of each group's members, for their own sake */
    uint64_t random;
} schedule;

void schedule_init(schedule *plan, uint64_t segment_instructions, uint64_t lead_in_instructions,
                   const wb_config *config);

static inline const segment_plan *schedule_ahead(const schedule *plan, size_t ahead)
{
    return &plan->plans[(plan->now + ahead) % (WB_STAGE_NOTICE + 1)];
}

/* What is known of a segment that has run. */
typedef struct segment_costs {
    priority glimpse;
    double glimpsed, described; /* The second only if it was open */
} segment_costs;

/* Ends the present segment and plans another. */
void schedule_advance(schedule *plan, segment_costs ran);
/* The share of the run past which more samples say little, since they crowd into the same windows. */
double schedule_useful_fraction(const schedule *plan);

#endif
