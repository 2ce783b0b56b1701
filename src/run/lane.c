#include "run/lane.h"

#include "base/clock.h"
#include "run/sampling.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_SKIP = 1 << 16 };

static void forget_warmth(lane *one)
{
    for (size_t i = 0; i < wb_bank_count(one->bank); i++)
        wb_sram_cool(wb_bank_get(one->bank, i));
}

static bool equip_engine(lane *one, failure *why)
{
    const earlier_round *const earlier = &one->earlier;
    const lane_economy *const economy = &one->economy;
    /* Its replays leave nothing out, but what lane_miss is told of. */
    if (one->config.method == WB_METHOD_GUIDED)
        wb_engine_keep_warm_bits(one->engine);
    if (one->has_missed)
        forget_warmth(one);
    return (!earlier->engine ||
            succeeded(wb_engine_learn_from(one->engine, earlier->engine, CYCLES, earlier->denominator),
                      why)) &&
           (!economy->segment ||
            succeeded(wb_engine_use_windows(one->engine, economy->segment, economy->first_lead_in), why)) &&
           (!economy->sample_limit ||
            succeeded(wb_engine_limit_samples(one->engine, economy->sample_limit), why));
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
    const char *const problem = wb_config_problem(&one->config);
    if (problem)
        return fail(why, "%s", problem);
    return succeeded(wb_engine_new(&one->config, one->bank, &one->engine), why) && equip_engine(one, why);
}

lane *lane_new(const wb_config *config, lane_economy economy, const design *designs, size_t count,
               failure *why)
{
    lane *const one = allocate(1, sizeof *one);
    *one = (lane){.config = *config,
                  .economy = economy,
                  .bank = must_have(wb_bank_new()),
                  .riders = allocate(count, sizeof(rider)),
                  .rider_count = count,
                  .row = allocate(count * COLUMNS, sizeof(double))};
    one->config.counters = count * COLUMNS;
    one->config.features = config->method == WB_METHOD_GUIDED ? WB_COST_COUNT : 0;
    machine **const built = allocate(count, sizeof(machine *));
    bool good = true;
    for (size_t i = 0; i < count && good; i++) {
        one->riders[i].model = built[i] = machine_new(&designs[i].config, one->bank, built, i, why);
        one->riders[i].config = &designs[i].config;
        good = one->riders[i].model;
        one->first_rider_srams = i == 0 ? wb_bank_count(one->bank) : one->first_rider_srams;
    }
    free(built);
    if (good && lane_restart(one, why))
        return one;
    lane_free(one);
    return NULL;
}

void lane_free(lane *one)
{
    if (!one)
        return;
    for (size_t i = 0; i < one->rider_count; i++)
        machine_free(one->riders[i].model);
    wb_engine_free(one->engine);
    wb_engine_free(one->earlier.engine);
    wb_bank_free(one->bank);
    hot_list_release(&one->unmeasured);
    free(one->riders);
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
        for (size_t i = 0; i < one->rider_count && one->step.weight > 0; i++)
            machine_read_counters(one->riders[i].model, one->riders[i].counters);
    }
    one->interval_begun = true;
    if (one->block_cycles && one->step.weight > 0)
        one->block_cycles = reserve(one->block_cycles, &one->block_capacity, table->capacity, sizeof(double));
    return one->step.mode != WB_SKIP;
}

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
        uint64_t after[COUNTER_COUNT];
        machine_read_counters(seat->model, after);
        for (size_t counter = 0; counter < COUNTER_COUNT; counter++)
            seat->counters[counter] += after[counter] - seat->before_replay[counter];
    }
    one->step.replay = one->behind = one->lost_track = false;
    wb_engine_replayed(one->engine);
}

void lane_predict(lane *one, size_t index, const lane_input *input)
{
    rider *const seat = &one->riders[index];
    const double start = clock_seconds();
    if (one->lost_track)
        machine_lose_track(seat->model);
    if (one->step.mode == WB_DETAILED)
        machine_predict(seat->model, input->code, input->table, one->step.weight);
    if (one->step.warm_branches)
        machine_warm_branches(seat->model, input->code->block_ids, input->code->block_count, input->table);
    seat->predictor_seconds += clock_seconds() - start;
}

void lane_ride(lane *one, size_t index, const lane_input *input)
{
    rider *const seat = &one->riders[index];
    const wb_step *const step = &one->step;
    const double start = clock_seconds();
    if (step->mode == WB_DETAILED)
        machine_simulate(
            seat->model, input->code, input->table,
            (measuring){step->weight, index == 0 && step->weight > 0 ? one->block_cycles : NULL});
    if (step->warm_memory)
        machine_warm_memory(seat->model, input->code, input->table);
    seat->seconds += clock_seconds() - start;
}

void lane_pass(lane *one, watch_mark now)
{
    one->lost_track = one->step.mode != WB_DETAILED && !one->step.warm_branches;
    if (one->step.mode != WB_SKIP)
        one->mark = now;
}

void lane_miss(lane *one, watch_mark now)
{
    one->has_missed = one->behind = true;
    one->mark = now;
    forget_warmth(one);
    for (size_t i = 0; i < one->rider_count; i++)
        machine_lose_track(one->riders[i].model);
}

static void fill_row(lane *one, uint64_t number)
{
    for (size_t i = 0; i < one->rider_count; i++) {
        double *const row = one->row + lane_column(i, 0);
        uint64_t now[COUNTER_COUNT];
        machine_read_counters(one->riders[i].model, now);
        for (size_t counter = 0; counter < COUNTER_COUNT; counter++)
            row[counter] = (double)(int64_t)(now[counter] - one->riders[i].counters[counter]);
        if (one->truth)
            memcpy(row + TRUE_CYCLES, one->truth->riders[i].truths[number % TRUTH_INTERVALS],
                   TRUE_COLUMNS * sizeof *row);
        if (one->config.method != WB_METHOD_FULL)
            continue;
        double *const truth = one->riders[i].truths[number % TRUTH_INTERVALS];
        truth[0] = row[CYCLES];
        for (structure which = L1I; which < STRUCTURE_COUNT; which++)
            truth[FIRST_TRUE_MISSES - TRUE_CYCLES + which] = row[event_counter(which, MISSES)];
    }
}

double cold_miss_cost(const lane *one, size_t index, structure which, double misses, double memory_stalls)
{
    const machine_config *const config = one->riders[index].config;
    const double latency = config_miss_cost(config, which);
    return one->has_missed && which == config_last_level(config) && misses > 0
               ? fmin(latency, memory_stalls / misses)
               : latency;
}

/* Predictors are left out: their replay is no longer than the shortest lead-in. */
static void note_coldest_machine(lane *one)
{
    double most = 0;
    for (size_t i = 0; i < one->rider_count; i++) {
        double cold = 0;
        const double *const row = one->row + lane_column(i, 0);
        const double stalls = row[FIRST_CAUSE + CAUSE_MEMORY] + row[FIRST_CAUSE + CAUSE_STORES];
        for (structure which = L1I; which <= STLB; which++)
            cold += row[event_counter(which, COLD_MISSES)] *
                    cold_miss_cost(one, i, which, row[event_counter(which, MISSES)], stalls);
        most = cold > most ? cold : most;
    }
    wb_engine_note_cold(one->engine, most, one->row[CYCLES]);
}

/* At geometric steps, so that their cost stays a small multiple of the last one's. */
static void add_checkpoint_if_due(lane *one)
{
    const checkpoint *const last =
        one->checkpoint_count ? &one->checkpoints[one->checkpoint_count - 1] : NULL;
    const wb_summary summary = wb_engine_summary(one->engine);
    if (last && summary.instructions < last->instructions + last->instructions / 8)
        return;
    checkpoint next = {.instructions = summary.instructions, .samples = summary.samples};
    wb_engine_estimate(one->engine, CYCLES, WB_INSTRUCTIONS, &next.cpi);
    one->checkpoints =
        reserve(one->checkpoints, &one->checkpoint_capacity, one->checkpoint_count + 1, sizeof next);
    one->checkpoints[one->checkpoint_count++] = next;
}

bool lane_describe(lane *one, const wb_description *interval, failure *why)
{
    return !one->config.features || succeeded(wb_engine_describe(one->engine, interval), why);
}

bool lane_end_interval(lane *one, uint64_t number, uint64_t instructions, failure *why)
{
    const bool is_measured = one->step.weight > 0;
    if (is_measured) {
        fill_row(one, number);
        if (one->has_missed)
            note_coldest_machine(one);
    }
    if (one->skippable) {
        instructions += one->unrecorded;
        one->unrecorded = 0;
        one->unneeded += instructions;
    }
    one->interval_begun = false;
    one->step = (wb_step){.mode = WB_SKIP};
    if (!succeeded(wb_engine_record(one->engine, instructions, one->row), why))
        return false;
    if (is_measured)
        add_checkpoint_if_due(one);
    one->skippable = one->economy.skips ? wb_engine_skippable(one->engine, LONGEST_SKIP) : 0;
    return true;
}

wb_summary lane_summary(const lane *one)
{
    wb_summary summary = wb_engine_summary(one->engine);
    summary.instructions += one->unrecorded;
    return summary;
}

size_t lane_kept_samples(const lane *one)
{
    size_t count = 0;
    while (wb_engine_sample(one->engine, count, &(wb_sample){0}) == WB_OK)
        count++;
    return count;
}

/* Every program has some odd intervals. They matter if one kind is large, or if all together are. */
static bool is_worth_naming(const wb_unmeasured *kinds, size_t count)
{
    double sum = 0, largest = 0;
    for (size_t i = 0; i < count; i++) {
        sum += kinds[i].share;
        largest = kinds[i].share > largest ? kinds[i].share : largest;
    }
    return largest > 0.005 || sum > 0.05;
}

void lane_name_unmeasured(lane *one, source *from)
{
    const size_t count = one->config.features ? wb_engine_unmeasured(one->engine, NULL, 0) : 0;
    wb_unmeasured *const kinds = allocate(count + 1, sizeof *kinds);
    wb_engine_unmeasured(one->engine, kinds, count);
    if (is_worth_naming(kinds, count)) {
        double *const shares = allocate(from->table.capacity, sizeof *shares);
        for (size_t i = 0; i < count; i++)
            shares[kinds[i].label] += kinds[i].share;
        one->unmeasured = hot_list_make(from, shares, from->table.capacity);
        free(shares);
    }
    free(kinds);
}
