#include "mix/runner.h"

#include "tuning.h"

#include <math.h>
#include <string.h>

enum { LONGEST_PIECE = 128 }; /* Instructions */
enum { GAP_MEMORY = 4 };      /* Pieces */

static void take(runner *own, step next)
{
    next.table = own->table;
    counts_see_step(&own->lane->counts, own->lane->machines, &next);
    team_take(own->lane->machines, &next);
}

static void lead_predictors_in(runner *own, uint64_t space)
{
    step next = {.code.space = space};
    if (lead_in_take(&own->predictors, own->predictors.past.kept, &next))
        take(own, next);
}

static void warm_on(runner *own, const stretch *code, bool is_outside)
{
    history *const past = &own->predictors.past;
    if (lead_in_is_pressing(&own->predictors, past->kept))
        lead_predictors_in(own, code->space);
    history_keep(past, code->block_ids, code->block_count);
    history_pass(past, past->kept);
    own->predictors.has_outside_code |= is_outside;
    own->is_warming = true;
    take(own, (step){.kind = STEP_CACHES, .code = *code, .is_outside = is_outside});
}

/* All at once, since the describer would see less of short pieces than it does of a warming turn. */
static void describe(runner *own)
{
    stretch ran = own->undescribed;
    ran.word_count -= own->rest.word_count;
    ran.block_count -= own->rest.block_count;
    if (ran.block_count && !own->is_exhaustive)
        describer_see(&own->guesses, &ran, own->table);
    own->undescribed = own->rest;
}

/* It takes no time, and is counted nowhere. */
static void pass_by(runner *own)
{
    take(own, (step){.kind = STEP_PAUSE});
    const uint64_t lines = sharing_lines(own->shared);
    warm_on(own, &own->rest, true);
    take(own, (step){.kind = STEP_PAUSE});
    own->settled_lines += sharing_lines(own->shared) - lines;
    own->outside_lines += sharing_lines(own->shared) - lines;
    own->rest = (stretch){0};
}

static void end_execution(runner *own)
{
    own->executions++;
    if (!own->is_finished) {
        runner_end_sample(own);
        runner_settle(own);
        own->is_finished = true;
        own->finish_time = own->clock;
    }
    if (!feeds_renumber(own->inputs, own->number))
        return;
    lead_predictors_in(own, own->rest.space);
    team_forget_blocks(own->lane->machines);
}

static delivery_kind receive(runner *own)
{
    describe(own);
    const delivery_kind kind = feeds_deliver(own->inputs, own->number, &own->rest);
    if (kind == DELIVERY_OUTSIDE)
        pass_by(own);
    own->undescribed = own->rest;
    if (kind == DELIVERY_END)
        end_execution(own);
    own->is_stopped = kind == DELIVERY_STOP;
    return kind;
}

bool runner_approach(runner *own)
{
    return !own->rest.word_count && !own->is_stopped && receive(own) == DELIVERY_OUTSIDE;
}

/* False where an execution ends. */
static bool cut_piece(runner *own, uint64_t instructions, size_t most_blocks, stretch *piece)
{
    stretch *const rest = &own->rest;
    while (!rest->word_count)
        if (own->is_stopped || receive(own) > DELIVERY_OUTSIDE)
            return false;
    *piece = *rest;
    if (instructions < rest->instructions || most_blocks < rest->block_count) {
        const block *const blocks = own->table->blocks;
        size_t count = 0, words = 0;
        uint64_t taken = 0;
        for (const size_t most = most_blocks < rest->block_count ? most_blocks : rest->block_count;
             taken < instructions && count < most; count++) {
            taken += header_instructions(rest->words[words]);
            words += 1U + blocks[rest->block_ids[count]].accesses;
        }
        piece->block_count = count;
        piece->word_count = words;
        piece->instructions = taken;
    }
    rest->words += piece->word_count;
    rest->word_count -= piece->word_count;
    rest->block_ids += piece->block_count;
    rest->block_count -= piece->block_count;
    rest->instructions -= piece->instructions;
    own->executed += piece->instructions;
    return true;
}

void runner_warm(runner *own, uint64_t instructions)
{
    stretch piece;
    for (const uint64_t end = own->executed + instructions; own->executed < end && !own->is_stopped;)
        if (cut_piece(own, end - own->executed, SIZE_MAX, &piece))
            warm_on(own, &piece, false);
}

static void simulate_piece(runner *own, uint64_t instructions)
{
    /* A string instruction's lines are blocks without instructions, and must not all go in one turn. */
    stretch piece;
    if (!cut_piece(own, instructions, instructions, &piece))
        return;
    own->detailed += piece.instructions;
    team *const machines = own->lane->machines;
    if (own->is_warming || own->is_measuring != machines->is_measuring) {
        lead_predictors_in(own, piece.space);
        take(own, (step){.kind = STEP_DETAILED, .code = piece, .weight = own->is_measuring});
        own->is_warming = false;
        return;
    }
    /* A piece is too short to repay a team's dispatch. */
    const uint8_t *const redirects = machine_predict(own->model, &piece, own->table, false);
    if (machines->members->second)
        twin_predict(machines->members->second, &piece, own->table, redirects);
    machine_simulate(own->model, &piece, own->table, (measuring){.weight = own->is_measuring});
}

/* A piece should hold one miss at most. A second would be served before the other cores' earlier ones. */
void runner_simulate(runner *own)
{
    const uint64_t before = *own->shared->reads;
    const double since = (double)own->detailed - own->last_read.instructions;
    const double usual = since > own->read_gap.instructions ? since : own->read_gap.instructions;
    simulate_piece(own, usual < 2 * LONGEST_PIECE ? (uint64_t)(usual / 2) + 1 : LONGEST_PIECE);
    const double reads = (double)(*own->shared->reads - before);
    if (reads == 0)
        return;
    const run_point now = {.cycles = fmax((double)*own->shared->last_read, own->last_read.cycles),
                           .instructions = (double)own->detailed};
    own->read_gap.cycles +=
        ((now.cycles - own->last_read.cycles) / reads - own->read_gap.cycles) / GAP_MEMORY;
    own->read_gap.instructions +=
        (fmin((now.instructions - own->last_read.instructions) / reads, 2 * LONGEST_PIECE) -
         own->read_gap.instructions) /
        GAP_MEMORY;
    own->last_read = now;
}

uint64_t runner_next_request(const runner *own)
{
    const uint64_t expected = later((uint64_t)(own->last_read.cycles + own->read_gap.cycles),
                                    machine_dispatch_cycle(own->model)),
                   latest = machine_cycle(own->model);
    return expected < latest ? expected : latest;
}

/* Returns what it has run since the last call. */
static tally move_clock(runner *own)
{
    tally ran = {.instructions = own->executed - own->settled_instructions};
    describe(own);
    const wb_description guessed = describer_describe(&own->guesses, ran.instructions);
    ran.costs.of[PACE_EXECUTION] = guessed.costs[GUESS_EXECUTION];
    ran.costs.of[PACE_SURPRISES] = guessed.costs[GUESS_SURPRISES];
    ran.costs.of[PACE_FORWARDS] = guessed.costs[GUESS_FORWARDS];
    memcpy(ran.costs.of + PACE_TRUE_COSTS, counts_read_true_costs(&own->lane->counts, own->lane->machines),
           TRUE_COUNT_KINDS * sizeof(double));
    const double lines = (double)(sharing_lines(own->shared) - own->settled_lines);
    ran.costs.of[PACE_TRAFFIC] = lines / crowded_traffic;
    ran.costs.of[PACE_CROWDING] = ran.costs.of[PACE_TRAFFIC] * own->crowding / crowded_traffic;
    const uint64_t simulated = machine_cycle(own->model) - own->settled_cycle;
    const double cycles = simulated || !own->is_warming || !ran.instructions
                              ? (double)simulated
                              : pace_cycles(&own->model_of_pace, &ran.costs);
    own->clock += cycles;
    own->recent_cycles += cycles;
    own->recent_instructions += (double)ran.instructions;
    own->recent_lines += lines;
    own->settled_instructions = own->executed;
    own->settled_cycle = machine_cycle(own->model);
    own->settled_lines = sharing_lines(own->shared);
    if (ran.instructions)
        own->latest = ran.costs;
    return ran;
}

void runner_settle(runner *own)
{
    const tally ran = move_clock(own);
    if (!own->is_finished)
        ledger_pass(&own->samples, &ran);
}

void runner_begin_sample(runner *own, uint64_t lap, double weight, double planned)
{
    runner_settle(own);
    own->is_measuring = true;
    own->lap = lap;
    own->weight = weight;
    own->planned = planned;
}

void runner_end_sample(runner *own)
{
    own->is_measuring = false;
    if (!own->lane->machines->is_measuring)
        return;
    counts_read_row(&own->lane->counts, own->lane->machines);
    double *const row = own->lane->counts.row;
    ledger_entry sample = {.measured = move_clock(own), .lap = own->lap, .counters = row};
    const double instructions = (double)sample.measured.instructions;
    sample.weight = fmax(own->weight * fmin(own->planned / instructions, 1), 1);
    sample.predicted = pace_cycles(&own->model_of_pace, &sample.measured.costs);
    if (!own->is_exhaustive && instructions > 0)
        pace_learn(&own->model_of_pace, &sample.measured.costs, row[CYCLES]);
    if (sample.weight > 1)
        lead_in_adapt(&own->predictors, sample.weight, sample.measured.instructions,
                      twin_excess_of(row + lane_extra_counter(own->lane, 0)));
    if (!own->is_finished)
        ledger_add(&own->samples, sample, own->is_exhaustive || (instructions == 0 && isinf(own->planned)));
}
