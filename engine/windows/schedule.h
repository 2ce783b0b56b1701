/* Where windows open. The run is cut into strata, and each has one window at a random place. Besides, a phase
 * that looks costly or new has its segments opened for as long as it lasts. */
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

/* All in segments. */
typedef struct window_draw {
    uint64_t stratum_end;
    uint64_t lead_in_start, start, end;
    double weight;
    bool counts; /* Otherwise all that is not open is lead-in */
} window_draw;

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
    uint64_t now;
    segment_plan plans[WB_STAGE_NOTICE + 1];
    window_draw present, next;
    double lead_in;             /* Segments */
    double cold_cycles, cycles; /* Since the lead-in last changed */
    variation varied;
    double spare_openings;
    uint64_t costly_run, group_run; /* Segments in a row that were costly, or of one group */
    size_t last_group;
    uint8_t openings[MAX_GROUPS]; /* Of each group's members, for their own sake */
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

/* Ends the present segment and plans another. `fraction` is the share to simulate in detail. */
void schedule_advance(schedule *plan, segment_costs ran, double fraction);

#endif
