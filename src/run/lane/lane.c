#include "run/lane/lane.h"

#include "base/clock.h"
#include "run/sampling.h"

#include <stdlib.h>
#include <string.h>

static void forget_warmth(lane *one)
{
    for (size_t i = 0; i < wb_bank_count(one->bank); i++)
        wb_sram_cool(wb_bank_get(one->bank, i));
}

static void forget_stall_sites(lane *one)
{
    for (size_t kind = 0; kind < STALL_SITE_KINDS; kind++)
        stall_sites_release(&one->stall_sites[kind]);
}

static bool equip_engine(lane *one, failure *why)
{
    const earlier_round *const earlier = &one->earlier;
    const lane_shortcuts *const shortcuts = &one->shortcuts;
    /* Its replays leave nothing out, but what lane_miss is told of. */
    if (one->config.method == WB_METHOD_GUIDED)
        wb_engine_keep_warm_bits(one->engine);
    if (one->has_missed)
        forget_warmth(one);
    return (!earlier->engine ||
            succeeded(wb_engine_learn_from(one->engine, earlier->engine, CYCLES, earlier->denominator),
                      why)) &&
           (!shortcuts->segment ||
            succeeded(wb_engine_use_windows(one->engine, shortcuts->segment, shortcuts->first_lead_in),
                      why)) &&
           (!shortcuts->sample_limit ||
            succeeded(wb_engine_limit_samples(one->engine, shortcuts->sample_limit), why));
}

bool lane_restart(lane *one, failure *why)
{
    one->behind |= one->engine && wb_engine_summary(one->engine).instructions > 0;
    wb_engine_free(one->engine);
    one->engine = NULL;
    one->checkpoint_count = one->skippable = one->unneeded = one->unrecorded = 0;
    one->replayed_instructions = 0;
    one->interval_begun = false;
    if (one->block_cycles)
        memset(one->block_cycles, 0, one->block_capacity * sizeof(double));
    forget_stall_sites(one);
    const char *const problem = wb_config_problem(&one->config);
    if (problem)
        return fail(why, "%s", problem);
    return succeeded(wb_engine_new(&one->config, one->bank, &one->engine), why) && equip_engine(one, why);
}

static void make_room_for_counters(lane *one)
{
    for (size_t i = 0; i < one->member_count; i++) {
        const size_t own = inventory_counter_count(machine_inventory(one->members[i].model)) + TRUE_COLUMNS;
        one->columns = own > one->columns ? own : one->columns;
    }
    for (size_t i = 0; i < one->member_count; i++) {
        one->members[i].counters = allocate(one->columns, sizeof(uint64_t));
        one->members[i].before_replay = allocate(one->columns, sizeof(uint64_t));
    }
    one->config.counters = one->member_count * one->columns;
    one->row = allocate(one->config.counters, sizeof(double));
    one->reading = allocate(one->columns, sizeof(uint64_t));
}

lane *lane_new(const wb_config *config, lane_shortcuts shortcuts, const design *designs, size_t count,
               failure *why)
{
    lane *const one = allocate(1, sizeof *one);
    *one = (lane){.config = *config,
                  .shortcuts = shortcuts,
                  .bank = must_have(wb_bank_new()),
                  .members = allocate(count, sizeof(lane_member)),
                  .member_count = count};
    one->config.features = config->method == WB_METHOD_GUIDED ? WB_COST_COUNT : 0;
    machine **const built = allocate(count, sizeof(machine *));
    bool good = true;
    for (size_t i = 0; i < count && good; i++) {
        one->members[i].model = built[i] = machine_new(&designs[i].config, one->bank, built, i, why);
        one->members[i].config = &designs[i].config;
        good = one->members[i].model;
        one->first_member_srams = i == 0 ? wb_bank_count(one->bank) : one->first_member_srams;
    }
    free(built);
    if (good)
        make_room_for_counters(one);
    if (good && lane_restart(one, why))
        return one;
    lane_free(one);
    return NULL;
}

void lane_free(lane *one)
{
    if (!one)
        return;
    for (size_t i = 0; i < one->member_count; i++) {
        machine_free(one->members[i].model);
        free(one->members[i].counters);
        free(one->members[i].before_replay);
    }
    forget_stall_sites(one);
    free(one->reading);
    wb_engine_free(one->engine);
    wb_engine_free(one->earlier.engine);
    wb_bank_free(one->bank);
    hot_list_release(&one->unmeasured);
    free(one->members);
    free(one->row);
    free(one->block_cycles);
    free(one->checkpoints);
    free(one);
}

void lane_count_block_cycles(lane *one)
{
    one->block_cycles = reserve(one->block_cycles, &one->block_capacity, 1, sizeof(double));
}

bool lane_will_rest(const lane *one)
{
    return one->interval_begun ? one->step.mode == WB_SKIP : wb_engine_will_skip(one->engine);
}

bool lane_prepare(lane *one, const block_table *table)
{
    if (!one->interval_begun) {
        one->step = wb_engine_step(one->engine);
        for (size_t i = 0; i < one->member_count && one->step.weight > 0; i++)
            machine_read_counters(one->members[i].model, one->members[i].counters);
    }
    one->interval_begun = true;
    if (one->block_cycles && one->step.weight > 0)
        one->block_cycles = reserve(one->block_cycles, &one->block_capacity, table->capacity, sizeof(double));
    return one->step.mode != WB_SKIP;
}

void lane_predict(lane *one, size_t index, const lane_input *input)
{
    lane_member *const member = &one->members[index];
    const double start = clock_seconds();
    if (one->lost_track)
        machine_lose_track(member->model);
    if (one->step.mode == WB_DETAILED)
        machine_predict(member->model, input->code, input->table, one->step.weight);
    if (one->step.warm_branches)
        machine_warm_branches(member->model, input->code->block_ids, input->code->block_count, input->table);
    member->predictor_seconds += clock_seconds() - start;
}

void lane_simulate(lane *one, size_t index, const lane_input *input)
{
    lane_member *const member = &one->members[index];
    const wb_step *const step = &one->step;
    const bool is_profiled = index == 0 && step->weight > 0 && one->block_cycles;
    const double start = clock_seconds();
    if (step->mode == WB_DETAILED)
        machine_simulate(member->model, input->code, input->table,
                         (measuring){step->weight, is_profiled ? one->block_cycles : NULL,
                                     is_profiled ? one->stall_sites : NULL});
    if (step->warm_memory)
        machine_warm_memory(member->model, input->code, input->table);
    member->seconds += clock_seconds() - start;
}

void lane_pass(lane *one, log_mark now)
{
    one->lost_track = one->step.mode != WB_DETAILED && !one->step.warm_branches;
    if (one->step.mode != WB_SKIP)
        one->mark = now;
}

void lane_miss(lane *one, const replay_log *past)
{
    lane_expect_gap(one, past);
    one->has_missed = one->has_gap = one->behind = true;
    one->mark = replay_log_now(past);
    forget_warmth(one);
}
