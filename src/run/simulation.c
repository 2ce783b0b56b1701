#include "run/simulation.h"

#include "run/backlog.h"
#include "run/steering.h"

#include <stdlib.h>

enum { INTERVALS_PER_PROGRESS = 64 };

typedef struct simulation {
    experiment *test;
    lane *const *lanes; /* A truth comes first */
    size_t lane_count, round;
    pool *workers;     /* NULL if the lanes use the threads themselves */
    failure *failures; /* Of each lane */
    bool *has_failed;
    const stretch *code; /* In hand */
    const block_table *table;
    uint64_t intervals;
} simulation;

static void take_in_lane(void *context, size_t index)
{
    simulation *const run = context;
    run->has_failed[index] =
        !selection_take(run->lanes[index]->select, run->code, run->table, &run->failures[index]);
}

static void pass_by_in_lane(void *context, size_t index)
{
    simulation *const run = context;
    run->has_failed[index] =
        !selection_pass_by(run->lanes[index]->select, run->code, run->table, &run->failures[index]);
}

static void end_interval_in_lane(simulation *run, size_t index)
{
    run->has_failed[index] =
        !selection_end_interval(run->lanes[index]->select, run->intervals, &run->failures[index]);
}

static void end_interval_in_later_lane(void *context, size_t index)
{
    end_interval_in_lane(context, 1 + index);
}

static bool all_went_well(const simulation *run, failure *why)
{
    for (size_t i = 0; i < run->lane_count; i++)
        if (run->has_failed[i]) {
            *why = run->failures[i];
            return false;
        }
    return true;
}

static bool give_to_lanes(simulation *run, pool_task *task, const stretch *code, const block_table *table,
                          failure *why)
{
    run->code = code;
    run->table = table;
    pool_run(run->workers, task, run, run->lane_count);
    return all_went_well(run, why);
}

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    return give_to_lanes(context, take_in_lane, code, table, why);
}

static bool pass_by(void *context, const stretch *code, const block_table *table, failure *why)
{
    return give_to_lanes(context, pass_by_in_lane, code, table, why);
}

static bool turn_segment(void *context, const segment_turn *turn, failure *why)
{
    const simulation *const run = context;
    for (lane *const *each = run->lanes; each < run->lanes + run->lane_count; each++)
        if ((*each)->shortcuts.windows.segment && !lane_turn_segment(*each, turn, why))
            return false;
    return true;
}

static bool end_interval(void *context, uint64_t instructions, failure *why)
{
    (void)instructions;
    simulation *const run = context;
    run->intervals++;
    /* The other lanes may read the first one's counts. */
    end_interval_in_lane(run, 0);
    pool_run(run->workers, end_interval_in_later_lane, run, run->lane_count - 1);
    if (run->test->progress && run->intervals % INTERVALS_PER_PROGRESS == 0)
        run->test->progress(run->test->progress_context, run->lanes[0], run->round);
    return all_went_well(run, why);
}

static bool steer(void *context, source *from, skip_orders *orders)
{
    (void)from;
    const simulation *const run = context;
    /* Several lanes come with a full simulation, and only do as if they skipped. */
    if (run->lane_count > 1 || !run->lanes[0]->shortcuts.skips)
        return false;
    skip_to_next_sample(run->lanes[0], orders);
    return true;
}

static bool restart(void *context, failure *why)
{
    const simulation *const run = context;
    for (size_t i = 0; i < run->lane_count; i++)
        if (!lane_restart(run->lanes[i], why))
            return false;
    return true;
}

static bool finish(void *context, source *from, failure *why)
{
    simulation *const run = context;
    for (size_t i = 0; i < run->lane_count; i++)
        if (!lane_finish(run->lanes[i], from, why))
            return false;
    const cycle_profile *const profile = &run->lanes[0]->machines->profile;
    if (profile->block_cycles) {
        hot_list_release(&run->test->functions);
        run->test->functions = hot_list_make(from, profile->block_cycles, profile->block_capacity);
        for (size_t kind = 0; kind < STALL_SITE_KINDS; kind++) {
            stall_site_list_release(&run->test->stall_sites[kind]);
            run->test->stall_sites[kind] = stall_site_list_make(from, &profile->stall_sites[kind]);
        }
    }
    return true;
}

/* A lone lane has its windows planned for it, ahead of its machines. Several plan each its own. */
static bool execute(const simulation *run, consumer sink, failure *why)
{
    workload *const work = &run->test->work;
    const bool is_alone = run->lane_count == 1;
    scout_options options = {.config = is_alone ? &run->lanes[0]->config : NULL};
    for (size_t i = 0; i < run->lane_count && !options.shape.segment; i++)
        options.shape = run->lanes[i]->shortcuts.windows;
    if (!options.shape.segment || work->trace)
        return workload_execute(work, &sink, why);
    backlog behind = {.sink = sink};
    scout *const ahead =
        scout_new(options, is_alone && run->test->threads > 1 ? backlog_as_consumer(&behind) : sink);
    const consumer front = scout_as_consumer(ahead);
    const bool good = workload_execute(work, &front, why);
    scout_free(ahead);
    backlog_release(&behind);
    return good;
}

bool simulate_lanes(experiment *test, lane *const *lanes, size_t count, size_t round, pool *workers,
                    failure *why)
{
    simulation run = {.test = test,
                      .lanes = lanes,
                      .lane_count = count,
                      .round = round,
                      .workers = workers,
                      .failures = allocate(count, sizeof(failure)),
                      .has_failed = allocate(count, sizeof(bool))};
    const consumer sink = {.context = &run,
                           .take = take,
                           .end_interval = end_interval,
                           .turn_segment = turn_segment,
                           .pass_by = pass_by,
                           .restart = restart,
                           .finish = finish,
                           .steer = steer};
    const bool good = execute(&run, sink, why);
    if (test->progress)
        test->progress(test->progress_context, NULL, round);
    free(run.failures);
    free(run.has_failed);
    return good;
}
