/* What a lane tells its engine of each interval, and reads back. */
#include "run/lane/lane.h"
#include "run/sampling.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_SKIP = 1 << 16 };

static void fill_row(lane *one, uint64_t number)
{
    for (size_t i = 0; i < one->member_count; i++) {
        double *const row = one->row + lane_column(one, i, 0);
        machine_read_counters(one->members[i].model, one->reading);
        for (size_t counter = 0; counter < inventory_counter_count(machine_inventory(one->members[i].model));
             counter++)
            row[counter] = (double)(int64_t)(one->reading[counter] - one->members[i].counters[counter]);
        if (one->truth)
            memcpy(row + lane_true_counter(one, 0), one->truth->members[i].truths[number % TRUTH_INTERVALS],
                   TRUE_COLUMNS * sizeof *row);
        if (one->config.method != WB_METHOD_FULL)
            continue;
        double *const truth = one->members[i].truths[number % TRUTH_INTERVALS];
        truth[TRUE_CYCLES] = row[CYCLES];
        for (structure which = L1I; which < STRUCTURE_COUNT; which++)
            truth[FIRST_TRUE_MISSES + which] = row[event_counter(which, MISSES)];
    }
}

double cold_miss_cost(const lane *one, size_t index, structure which, double misses, double memory_stalls)
{
    const machine_config *const config = one->members[index].config;
    const double latency = config_miss_cost(config, which);
    return one->has_missed && which == config_last_level(config) && misses > 0
               ? fmin(latency, memory_stalls / misses)
               : latency;
}

/* Predictors are left out: their replay is no longer than the shortest lead-in. */
static void note_coldest_machine(lane *one)
{
    double most = 0;
    for (size_t i = 0; i < one->member_count; i++) {
        double cold = 0;
        const double *const row = one->row + lane_column(one, i, 0);
        const double stalls = row[FIRST_CAUSE + CAUSE_MEMORY] + row[FIRST_CAUSE + CAUSE_STORES];
        for (structure which = L1I; !is_predictor(which); which++)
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
    for (size_t i = 0; i < one->member_count; i++)
        if (!machine_is_sound(one->members[i].model, why))
            return false;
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
    one->skippable = one->shortcuts.skips ? wb_engine_skippable(one->engine, LONGEST_SKIP) : 0;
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
