/* A lane's replays: before a sample, and in part between samples. */
#include "base/clock.h"
#include "run/lane.h"

#include <math.h>

bool lane_needs_replay(const lane *one)
{
    return one->step.mode != WB_SKIP && (one->step.replay || one->behind);
}

static void take_branches(lane *one, branch_replay blocks, watch_mark now)
{
    const double per_block = (double)(now.instructions - one->mark.instructions) /
                             fmax((double)(now.blocks - one->mark.blocks), 1);
    one->branches = blocks;
    one->replayed_instructions += per_block * (double)(blocks.end - blocks.start);
    one->mark.instructions += (uint64_t)(per_block * (double)(blocks.end - one->mark.blocks));
    one->mark.blocks = blocks.end;
}

bool lane_has_early_branches(const lane *one, const watcher *watch)
{
    const branch_replay early = watcher_early_branches(watch, one->mark);
    return one->config.method == WB_METHOD_GUIDED && one->step.mode == WB_SKIP && early.end > early.start;
}

void lane_take_early_branches(lane *one, const watcher *watch)
{
    take_branches(one, watcher_early_branches(watch, one->mark), watcher_now(watch));
}

void lane_begin_replay(lane *one, const watcher *watch)
{
    const watch_mark now = watcher_now(watch);
    if (one->config.method == WB_METHOD_GUIDED || one->behind)
        take_branches(one, watcher_branches_since(watch, one->mark), now);
    else
        one->branches = (branch_replay){0};
    for (size_t i = 0; i < one->rider_count; i++)
        machine_read_counters(one->riders[i].model, one->riders[i].before_replay);
}

void lane_replay_lines(lane *one, size_t index, const lane_input *input)
{
    rider *const seat = &one->riders[index];
    const double start = clock_seconds();
    seat->replayed_lines += one->config.warmup == WB_WARMUP_NSL
                                ? watcher_replay_every_line(input->watch, one->mark, seat->model)
                                : watcher_replay_lines(input->watch, input->table, one->mark, seat->model);
    seat->seconds += clock_seconds() - start;
}

bool lane_must_keep_up(const lane *one, const watcher *watch)
{
    return one->config.method == WB_METHOD_GUIDED && one->step.mode == WB_SKIP &&
           watcher_is_outrunning(watch, one->mark);
}

void lane_keep_up(lane *one, size_t index, const lane_input *input)
{
    rider *const seat = &one->riders[index];
    const double start = clock_seconds();
    seat->replayed_lines += watcher_replay_log(input->watch, input->table, one->mark, seat->model);
    seat->seconds += clock_seconds() - start;
}

void lane_kept_up(lane *one, const watcher *watch)
{
    const watch_mark reached = watcher_tail_start(watch, one->mark);
    one->mark.lines = reached.lines;
    one->mark.stretches = reached.stretches;
}

void lane_replay_branches(lane *one, size_t index, const lane_input *input)
{
    rider *const seat = &one->riders[index];
    const double start = clock_seconds();
    if (one->has_missed && !one->branches.follows_on)
        machine_cool_predictors(seat->model);
    watcher_replay_branches(input->watch, input->table, one->branches, seat->model);
    seat->predictor_seconds += clock_seconds() - start;
}

void lane_replayed(lane *one)
{
    /* What the replay counted is not the interval's. */
    for (rider *seat = one->riders; seat < one->riders + one->rider_count; seat++) {
        machine_read_counters(seat->model, one->reading);
        for (size_t counter = 0; counter < one->columns - TRUE_COLUMNS; counter++)
            seat->counters[counter] += one->reading[counter] - seat->before_replay[counter];
    }
    one->step.replay = one->behind = one->lost_track = false;
    wb_engine_replayed(one->engine);
}
