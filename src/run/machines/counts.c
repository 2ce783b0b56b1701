#include "run/machines/counts.h"

#include "run/machines/cold_gauge.h"
#include "tuning.h"

#include <stdlib.h>

void counts_init(team_counts *counts, const team *machines)
{
    size_t most = 0;
    for (size_t i = 0; i < machines->member_count; i++) {
        const size_t own = inventory_counter_count(machine_inventory(machines->members[i].model));
        most = own > most ? own : most;
    }
    const size_t columns = most + EXTRA_COLUMNS, costs = machines->member_count * TRUE_COUNT_KINDS;
    *counts = (team_counts){.columns = columns,
                            .row = allocate(machines->member_count * columns, sizeof(double)),
                            .true_costs = allocate(costs, sizeof(double)),
                            .true_counts = allocate(costs, sizeof(uint64_t)),
                            .reading = allocate(most, sizeof(uint64_t))};
}

void counts_release(team_counts *counts)
{
    free(counts->row);
    free(counts->true_costs);
    free(counts->true_counts);
    free(counts->reading);
}

static void shift(uint64_t *starts, const uint64_t *now, size_t count, bool is_leaving)
{
    for (size_t i = 0; i < count; i++)
        starts[i] += is_leaving ? -now[i] : now[i];
}

/* Each count's start loses the count on the way out and gains it on the way back, and so moves by what lay
 * between. */
static void cross(team_counts *counts, team *machines, bool is_leaving)
{
    if (counts->is_outside == is_leaving)
        return;
    counts->is_outside = is_leaving;
    if (machines->is_measuring)
        team_take(machines, &(step){.kind = STEP_PAUSE});
    for (size_t i = 0; i < machines->member_count; i++) {
        team_member *const member = &machines->members[i];
        uint64_t now[TRUE_COUNT_KINDS];
        warming_group_read(machines->groups[member->group], member->place, now);
        shift(counts->true_counts + i * TRUE_COUNT_KINDS, now, TRUE_COUNT_KINDS, is_leaving);
        if (!machines->is_measuring)
            continue;
        shift(member->true_counts, now, TRUE_COUNT_KINDS, is_leaving);
        machine_read_counters(member->model, counts->reading);
        shift(member->at_start, counts->reading, inventory_counter_count(machine_inventory(member->model)),
              is_leaving);
    }
}

/* A lead-in goes with the code before it. */
void counts_see_step(team_counts *counts, team *machines, const step *next)
{
    if (next->code.block_count)
        cross(counts, machines, next->is_outside);
}

/* Gives the cycles that the counts since `before` may have cost, and moves that on. */
static void take_true_costs(const team *machines, const team_member *member, uint64_t *before, double *costs)
{
    static const structure missed[TRUE_COUNT_KINDS] = {
        [TRUE_CODE_MISSES] = L1I,     [TRUE_DATA_MISSES] = L1D,      [TRUE_L2_MISSES] = L2,
        [TRUE_LLC_READ_MISSES] = LLC, [TRUE_LLC_STORE_MISSES] = LLC, [TRUE_TLB_MISSES] = DTLB,
        [TRUE_STLB_MISSES] = STLB,    [TRUE_MEMORY_WRITES] = L2};
    uint64_t now[TRUE_COUNT_KINDS];
    warming_group_read(machines->groups[member->group], member->place, now);
    for (true_count kind = 0; kind < TRUE_COUNT_KINDS; kind++) {
        costs[kind] = (double)(now[kind] - before[kind]) * stalling_share *
                      config_miss_cost(member->config, missed[kind]);
        before[kind] = now[kind];
    }
}

void counts_read_row(team_counts *counts, team *machines)
{
    cross(counts, machines, false);
    /* With a twin, all machines have the first one's predictors. */
    twin *const second = machines->members->second;
    const twin_verdict verdict = second ? twin_judge(second) : (twin_verdict){0};
    for (size_t i = 0; i < machines->member_count; i++) {
        team_member *const member = &machines->members[i];
        double *const row = counts->row + i * counts->columns, *const extra = row + extra_counter(counts, 0);
        machine_read_counters(member->model, counts->reading);
        for (size_t counter = 0; counter < inventory_counter_count(machine_inventory(member->model));
             counter++)
            row[counter] = (double)(int64_t)(counts->reading[counter] - member->at_start[counter]);
        take_true_costs(machines, member, member->true_counts, extra + FIRST_TRUE_COST);
        for (size_t which = 0; which < GAUGED_STRUCTURES; which++) {
            const double *const events = row + event_counter(gauged_structures[which], 0);
            extra[FIRST_REAL_COLD_MISSES + which] = member->gauges[which].real_share * events[COLD_MISSES];
            extra[FIRST_FALSE_HITS + which] =
                member->gauges[which].false_hit_share * events[SRAM_COLD_ACCESSES];
        }
        extra[TWIN_MISPREDICTIONS] = verdict.mispredictions;
        extra[TWIN_BTB_MISSES] = verdict.btb_misses;
        extra[TWIN_TIPPED] = verdict.tipped;
    }
    machines->is_measuring = false;
}

const double *counts_read_true_costs(team_counts *counts, team *machines)
{
    cross(counts, machines, false);
    for (size_t i = 0; i < machines->member_count; i++)
        take_true_costs(machines, &machines->members[i], counts->true_counts + i * TRUE_COUNT_KINDS,
                        counts->true_costs + i * TRUE_COUNT_KINDS);
    return counts->true_costs;
}
