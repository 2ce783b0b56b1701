#include "run/simulation.h"

#include "run/steering.h"

#include <stdlib.h>

enum {
    INTERVALS_PER_PROGRESS = 64,
    /* Late enough for most libraries to be loaded, and before anything is skipped */
    MARKER_SEARCH_INSTRUCTIONS = 900000000,
};

/* Whether a marker may still move the start of the region, which must then begin warm. */
typedef enum marker_watch { MARKER_UNKNOWN, MARKER_AWAITED, MARKER_SETTLED } marker_watch;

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
    uint64_t position, segment_start; /* In instructions of the region */
    glimpses *glimpses;               /* NULL unless a lane has windows */
    marker_watch marker;
} simulation;

static bool is_at_segment_end(const simulation *run)
{
    return run->glimpses && run->position - run->segment_start >= run->glimpses->segment_length;
}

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
    run->has_failed[index] = !selection_end_interval(run->lanes[index]->select, run->intervals,
                                                     is_at_segment_end(run), &run->failures[index]);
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
    simulation *const run = context;
    if (run->glimpses && code->kind == STRETCH_CODE)
        glimpses_see(run->glimpses, code, table, run->position);
    run->position += code->instructions;
    return give_to_lanes(run, take_in_lane, code, table, why);
}

static bool pass_by(void *context, const stretch *code, const block_table *table, failure *why)
{
    return give_to_lanes(context, pass_by_in_lane, code, table, why);
}

static void expect_long_string(void *context, uint64_t bytes)
{
    const simulation *const run = context;
    if (run->glimpses)
        run->glimpses->string_bytes += bytes;
}

static bool end_segment(simulation *run, uint64_t instructions, failure *why)
{
    run->segment_start += instructions;
    const wb_description glimpse = glimpses_describe(run->glimpses, instructions);
    for (lane *const *each = run->lanes; each < run->lanes + run->lane_count && run->marker != MARKER_AWAITED;
         each++)
        if ((*each)->shortcuts.segment && !selection_end_segment((*each)->select, instructions,
                                                                 glimpse.instructions ? &glimpse : NULL, why))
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
    /* Where only a count is known, so is only the nominal length. */
    return all_went_well(run, why) &&
           (!is_at_segment_end(run) || end_segment(run, run->glimpses->segment_length, why));
}

static bool steer(void *context, source *from, skip_orders *orders)
{
    simulation *const run = context;
    if (run->glimpses && run->marker == MARKER_UNKNOWN && run->position >= MARKER_SEARCH_INSTRUCTIONS)
        run->marker = from->type->holds_marker(from) ? MARKER_AWAITED : MARKER_SETTLED;
    /* Several lanes come with a full simulation, and only do as if they skipped. */
    if (run->lane_count > 1 || !(run->glimpses || run->lanes[0]->shortcuts.skips))
        return false;
    if (run->glimpses)
        skip_between_glimpses(run->lanes[0], run->glimpses, orders);
    else
        skip_to_next_sample(run->lanes[0], orders);
    return true;
}

static void begin_glimpses(simulation *run)
{
    free(run->glimpses);
    run->glimpses = NULL;
    for (size_t i = 0; i < run->lane_count && !run->glimpses; i++)
        if (run->lanes[i]->shortcuts.segment)
            run->glimpses = glimpses_new(run->lanes[i]->shortcuts.segment);
}

static bool restart(void *context, failure *why)
{
    simulation *const run = context;
    run->position = run->segment_start = 0;
    run->marker = MARKER_SETTLED;
    begin_glimpses(run);
    for (size_t i = 0; i < run->lane_count; i++)
        if (!lane_restart(run->lanes[i], why))
            return false;
    return true;
}

static bool finish(void *context, source *from, failure *why)
{
    simulation *const run = context;
    if (run->glimpses && run->position > run->segment_start &&
        !end_segment(run, run->position - run->segment_start, why))
        return false;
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
    begin_glimpses(&run);
    const consumer sink = {.context = &run,
                           .take = take,
                           .end_interval = end_interval,
                           .pass_by = pass_by,
                           .restart = restart,
                           .finish = finish,
                           .steer = steer,
                           .expect_long_string = expect_long_string};
    const bool good = workload_execute(&test->work, &sink, why);
    if (test->progress)
        test->progress(test->progress_context, NULL, round);
    free(run.failures);
    free(run.has_failed);
    free(run.glimpses);
    return good;
}
