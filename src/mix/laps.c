#include "mix/laps.h"

#include "tuning.h"

#include <math.h>

enum { MOST_TURNS_PER_LAP = 16 };

/* A core's part in a lap, as positions in its instructions. All are fixed before the lap runs, so that the
 * chance of an instruction's being measured does not depend on what it costs. */
typedef struct lap_part {
    uint64_t sample_start, sample_end, end;
    double planned; /* The sample's length before rounding */
    uint64_t lead;  /* The cycles that it may run ahead of the others */
    bool has_begun, has_ended;
} lap_part;

typedef struct lap_plan {
    double cycles;
    uint64_t instructions;
    double weight;                  /* 0 in a lap that is measured whole */
    lap_part parts[MOST_MIX_CORES]; /* By rank */
} lap_plan;

bool laps_are_over(const processor *own)
{
    bool all_finished = true, any_stopped = false;
    for (const runner *core = own->cores; core < own->cores + own->count; core++) {
        all_finished &= core->is_finished;
        any_stopped |= core->is_stopped;
    }
    return all_finished || any_stopped;
}

double laps_mean_clock(const processor *own)
{
    double sum = 0;
    for (size_t rank = 0; rank < own->count; rank++)
        sum += own->ranked[rank]->clock;
    return sum / (double)own->count;
}

static uint64_t all_executed(const processor *own)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < own->count; i++)
        sum += own->cores[i].executed;
    return sum;
}

static runner *give_turn(processor *own, size_t rank)
{
    sharing_give_turn(&own->shared, own->ranked[rank]->number);
    return own->ranked[rank];
}

static double within(double value, double least, double most)
{
    return fmin(fmax(value, least), most);
}

static double recent_rate(const runner *core, double count)
{
    return count / fmax(core->recent_cycles, 1);
}

/* Each core gets what it would run in the same time, at its recent speed. */
static lap_plan plan_lap(processor *own, uint64_t interval)
{
    const double usual = (double)(interval * own->count), clock = laps_mean_clock(own);
    const double wanted =
        within((double)(own->lap + 1) * usual - (double)all_executed(own), usual / 2, 2 * usual);
    double speed = 0, traffic = 0;
    for (size_t rank = 0; rank < own->count; rank++) {
        const runner *const core = own->ranked[rank];
        speed += recent_rate(core, core->recent_instructions + 1);
        traffic += recent_rate(core, core->recent_lines);
    }
    /* However short the interval, what the last sample left in a ROB must pass through before the next. */
    const double warmup_share = fmax(lap_warmup_share, 2.0 * own->machine.config.rob / (double)interval);
    lap_plan plan = {.cycles = wanted / speed, .instructions = (uint64_t)wanted};
    for (size_t rank = 0; rank < own->count; rank++) {
        runner *const core = own->ranked[rank];
        const double cycles =
            within(plan.cycles + (clock - core->clock) / catch_up_laps, plan.cycles / 4, 2 * plan.cycles);
        const double quota = cycles * recent_rate(core, core->recent_instructions + 1);
        lap_part *const part = &plan.parts[rank];
        part->planned = lap_measured_share * quota;
        part->sample_start = core->executed + (uint64_t)ceil(warmup_share * quota);
        part->end = core->executed + (uint64_t)ceil(quota);
        core->crowding = fmax(traffic - recent_rate(core, core->recent_lines), 0);
        part->lead =
            own->lap
                ? (uint64_t)(overtaken_requests / fmax(traffic, overtaken_requests / LONGEST_LEAD_CYCLES))
                : 0;
        core->recent_cycles /= 2;
        core->recent_instructions /= 2;
        core->recent_lines /= 2;
    }
    return plan;
}

/* Laps count by their time, and more if some core's costs are unlike those of its samples. */
static double importance_of(processor *own, const lap_plan *plan)
{
    own->mean_lap_cycles += (plan->cycles - own->mean_lap_cycles) / (double)(own->lap + 1);
    double doubt = 0;
    for (const runner *core = own->cores; core < own->cores + own->count; core++)
        doubt = fmax(doubt, pace_doubt(&core->model_of_pace, &core->latest));
    return fmax(plan->cycles / own->mean_lap_cycles, least_relative_cost) * (1 + doubt);
}

/* The rank of the core that is furthest behind. `next` gets the cycle of the one after it. */
static size_t earliest(const uint64_t *cycles, size_t count, uint64_t *next)
{
    size_t first = 0;
    *next = UINT64_MAX;
    for (size_t rank = 1; rank < count; rank++) {
        const uint64_t loser = later(cycles[rank], cycles[first]);
        *next = loser < *next ? loser : *next;
        first = cycles[rank] < cycles[first] ? rank : first;
    }
    return first;
}

/* Returns whether the core's sample has ended just now. */
static bool follow_sample(const processor *own, const lap_plan *plan, runner *core, lap_part *part)
{
    if (!part->has_begun && core->executed >= part->sample_start) {
        part->has_begun = true;
        part->sample_end = core->executed + (uint64_t)ceil(part->planned);
        runner_begin_sample(core, own->lap, plan->weight, part->planned);
    }
    if (!part->has_begun || part->has_ended || (core->is_measuring && core->executed < part->sample_end))
        return false;
    runner_end_sample(core);
    return part->has_ended = true;
}

/* Always the earliest core, by a few blocks. One that is done with its sample goes on, so that the others
 * still meet its load. */
static void simulate(processor *own, lap_plan *plan)
{
    uint64_t cycles[MOST_MIX_CORES] = {0}, executed = 0;
    for (size_t rank = 0; rank < own->count; rank++)
        cycles[rank] = runner_next_request(own->ranked[rank]);
    for (size_t ended = 0; plan->weight > 0 ? ended < own->count : executed < plan->instructions;) {
        uint64_t next;
        const size_t rank = earliest(cycles, own->count, &next);
        runner *const core = give_turn(own, rank);
        const uint64_t before = core->executed, executions = core->executions;
        do {
            runner_simulate(core);
            cycles[rank] = runner_next_request(core);
            if (plan->weight > 0)
                ended += follow_sample(own, plan, core, &plan->parts[rank]);
            if ((core->executions != executions || core->is_stopped) && laps_are_over(own))
                return;
        } while (cycles[rank] <= next + plan->parts[rank].lead && ended < own->count);
        executed += core->executed - before;
    }
}

static void end_samples(processor *own)
{
    for (size_t rank = 0; rank < own->count; rank++) {
        runner *const core = give_turn(own, rank);
        runner_end_sample(core);
        runner_settle(core);
    }
    own->samples++;
}

static void warm(processor *own, const lap_plan *plan)
{
    double lines = 0;
    for (size_t rank = 0; rank < own->count; rank++)
        lines += own->ranked[rank]->recent_lines;
    const cache *const llc = own->shared.llc;
    const double parts = llc && llc->is_plain ? TURNS_PER_PLAIN_LLC : TURNS_PER_LLC;
    const double wanted = llc ? ceil(lines * parts / (double)llc->lines.sram->entries) : 1;
    for (uint64_t turns = (uint64_t)within(wanted, 1, MOST_TURNS_PER_LAP); turns > 0; turns--)
        for (size_t rank = 0; rank < own->count && !laps_are_over(own); rank++) {
            runner *const core = give_turn(own, rank);
            const uint64_t end = plan->parts[rank].end;
            runner_warm(core, end > core->executed ? (end - core->executed) / turns : 0);
            runner_settle(core);
        }
}

void laps_run_one(processor *own, draws *chances)
{
    lap_plan plan = plan_lap(own, chances->interval);
    const double importance = own->lap ? importance_of(own, &plan) : 1;
    if (draws_is_whole(chances, own->lap)) {
        for (size_t rank = 0; rank < own->count; rank++)
            runner_begin_sample(give_turn(own, rank), own->lap, 1, INFINITY);
        simulate(own, &plan);
        end_samples(own);
        return;
    }
    const drawn_lap *const drawn = draws_decide(chances, own->lap, importance);
    if (drawn) {
        const uint64_t before = all_executed(own);
        plan.weight = 1 / (drawn->probability * lap_measured_share);
        simulate(own, &plan);
        end_samples(own);
        draws_charge(chances, own->lap,
                     (double)(all_executed(own) - before) / (double)(chances->interval * own->count));
    }
    warm(own, &plan);
}
