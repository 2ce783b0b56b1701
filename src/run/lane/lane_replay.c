/* A lane's replays: before a sample, and in part between samples. */
#include "base/clock.h"
#include "run/lane/lane.h"

#include <math.h>

bool lane_needs_replay(const lane *one)
{
    return one->step.mode != WB_SKIP && (one->step.replay || one->behind);
}

void lane_expect_gap(lane *one, const replay_log *past)
{
    if (one->has_trail || one->config.method != WB_METHOD_GUIDED)
        return;
    replay_log_keep_trail(past, one->mark, &one->before_gap);
    one->has_trail = true;
}

static void take_branches(lane *one, branch_replay blocks, const replay_log *past)
{
    blocks.follows_on &= !one->has_gap;
    if (!blocks.follows_on && one->has_trail)
        blocks = replay_log_rejoin(past, &one->before_gap, blocks);
    one->has_gap = one->has_trail = false;
    const log_mark now = replay_log_now(past);
    const double per_block = (double)(now.instructions - one->mark.instructions) /
                             fmax((double)(now.blocks - one->mark.blocks), 1);
    one->branches = blocks;
    one->replayed_instructions += per_block * (double)(blocks.end - blocks.start);
    one->mark.instructions += (uint64_t)(per_block * (double)(blocks.end - one->mark.blocks));
    one->mark.blocks = blocks.end;
}

bool lane_has_early_branches(const lane *one, const replay_log *past)
{
    const branch_replay early = replay_log_early_branches(past, one->mark);
    return one->config.method == WB_METHOD_GUIDED && one->step.mode == WB_SKIP && early.end > early.start;
}

void lane_take_early_branches(lane *one, const replay_log *past)
{
    take_branches(one, replay_log_early_branches(past, one->mark), past);
}

void lane_begin_replay(lane *one, const replay_log *past)
{
    if (one->config.method == WB_METHOD_GUIDED || one->behind)
        take_branches(one, replay_log_branches_since(past, one->mark), past);
    else
        one->branches = (branch_replay){0};
    for (size_t i = 0; i < one->member_count; i++)
        machine_read_counters(one->members[i].model, one->members[i].before_replay);
}

void lane_replay_lines(lane *one, size_t index, const lane_input *input)
{
    lane_member *const member = &one->members[index];
    const double start = clock_seconds();
    member->replayed_lines += one->config.warmup == WB_WARMUP_NSL
                                  ? replay_every_line(input->past, one->mark, member->model)
                                  : replay_lines(input->past, input->table, one->mark, member->model);
    member->seconds += clock_seconds() - start;
}

bool lane_must_keep_up(const lane *one, const replay_log *past)
{
    return one->config.method == WB_METHOD_GUIDED && one->step.mode == WB_SKIP &&
           replay_log_is_outrunning(past, one->mark);
}

void lane_keep_up(lane *one, size_t index, const lane_input *input)
{
    lane_member *const member = &one->members[index];
    const double start = clock_seconds();
    member->replayed_lines += replay_from_record(input->past, input->table, one->mark, member->model);
    member->seconds += clock_seconds() - start;
}

void lane_kept_up(lane *one, const replay_log *past)
{
    const log_mark reached = replay_log_tail_start(past, one->mark);
    one->mark.lines = reached.lines;
    one->mark.stretches = reached.stretches;
}

void lane_replay_branches(lane *one, size_t index, const lane_input *input)
{
    lane_member *const member = &one->members[index];
    const double start = clock_seconds();
    if (one->has_missed && !one->branches.is_whole)
        machine_cool_predictors(member->model);
    replay_branches(input->past, input->table, one->branches, member->model);
    member->predictor_seconds += clock_seconds() - start;
}

void lane_replayed(lane *one)
{
    /* What the replay counted is not the interval's. */
    for (lane_member *member = one->members; member < one->members + one->member_count; member++) {
        machine_read_counters(member->model, one->reading);
        for (size_t counter = 0; counter < one->columns - TRUE_COLUMNS; counter++)
            member->counters[counter] += one->reading[counter] - member->before_replay[counter];
    }
    one->step.replay = one->behind = one->lost_track = false;
    wb_engine_replayed(one->engine);
}
