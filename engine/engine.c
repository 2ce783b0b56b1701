/* The engine's one loop: take units from the selection, warm up before each, measure it. */
#include "grow.h"
#include "random.h"
#include "state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* With no fraction given: exact up to here, then thinning out to the final fraction. */
static const double exact_instructions = 20e6;
static const double final_fraction = 0.01;

/* Branch replay lengthens while more than this share of some SRAM's accesses is cold after it. */
static const double replay_cold_share = 0.01;
static const double shortest_replay_instructions = 0.2e6, longest_replay_instructions = 10e6;

static void for_each_sram(const wb_engine *engine, void (*change)(wb_sram *))
{
    for (size_t i = 0; i < engine->need.watch_count; i++)
        change(wb_bank_get(engine->bank, i));
}

wb_status wb_engine_new(const wb_config *config, wb_bank *bank, wb_engine **created)
{
    if (!created || wb_config_problem(config))
        return WB_BAD_ARGUMENT;
    wb_engine *const engine = calloc(1, sizeof *engine);
    if (!engine)
        return WB_NO_MEMORY;
    engine->config = *config;
    engine->selection = selection_of(config->method);
    engine->warmup = warmup_of(config->method, config->warmup);
    engine->bank = bank;
    if (config->units) {
        engine->config.units = engine->units = calloc(config->unit_count, sizeof(wb_unit));
        if (engine->units)
            memcpy(engine->units, config->units, config->unit_count * sizeof(wb_unit));
    }
    if ((config->units && !engine->units) || !need_init(&engine->need, engine->selection->need, bank)) {
        wb_engine_free(engine);
        return WB_NO_MEMORY;
    }
    engine->selector = (selector){
        .config = &engine->config,
        .unit_length = config->unit_intervals ? config->unit_intervals : engine->selection->unit_length,
        .random = config->seed,
    };
    engine->selector.mark = random_share(&engine->selector.random);
    engine->samples = (sample_set){.regressors = 1 + config->features, .counters = config->counters};
    engine->replay_length = longest_replay_instructions / 2 / (double)config->interval_instructions;
    /* Nothing has been skipped yet, so whatever the SRAMs hold is their true state. */
    for_each_sram(engine, wb_sram_trust);
    *created = engine;
    return WB_OK;
}

void wb_engine_free(wb_engine *engine)
{
    if (!engine)
        return;
    need_release(&engine->need);
    free(engine->samples.rows);
    free(engine->queue);
    free(engine->units);
    free(engine);
}

static double present_fraction(const wb_engine *engine)
{
    if (engine->config.fraction > 0)
        return engine->config.fraction;
    const double share = exact_instructions / fmax((double)engine->summary.instructions, exact_instructions);
    return fmax(share * share, final_fraction);
}

static void take_new_units(wb_engine *engine)
{
    selector *const from = &engine->selector;
    const warmup_method *const warmup = engine->warmup;
    from->fraction = present_fraction(engine);
    from->emphasis = guidance_emphasis(&engine->guide);
    from->warmup = warmup->detailed ? warmup->detailed(&engine->config, &engine->need) : 0;

    bool (*const next)(selector *, wb_unit *) = engine->units ? next_given_unit : engine->selection->next;
    wb_unit unit;
    while (next(from, &unit)) {
        if (!grow_array(&engine->queue, &engine->queue_capacity, from->pending + 1, sizeof(pending_unit))) {
            engine->deferred = WB_NO_MEMORY;
            return;
        }
        pending_unit *const added = &engine->queue[from->pending++];
        *added = (pending_unit){.unit = unit, .lead = {.detailed = from->warmup}};
        if (warmup->prepare)
            warmup->prepare(&engine->config, &added->unit, &added->lead);
    }
}

static bool within_lead(const wb_engine *engine, uint64_t lead)
{
    const uint64_t first = engine->queue[0].unit.first, now = engine->selector.now;
    return first <= now || first - now <= lead;
}

static uint64_t branch_replay_intervals(const wb_engine *engine)
{
    /* A larger fraction asks for a narrower interval, which cold predictors would spoil. */
    const double fraction = engine->selector.fraction;
    if (fraction >= WB_WHOLE_REPLAY_FRACTION)
        return engine->skipped;
    const double least = shortest_replay_instructions / (double)engine->config.interval_instructions *
                         pow(fraction / final_fraction, 2.5);
    return (uint64_t)fmin(ceil(fmax(engine->replay_length, least)), (double)engine->skipped);
}

/* What happens once, as the detailed warm-up of a sample begins. */
static void begin_sample(wb_engine *engine)
{
    const warmup_method *const warmup = engine->warmup;
    wb_step *const step = &engine->step;
    if (warmup->erases)
        for_each_sram(engine, wb_sram_erase);
    step->replay = engine->skipped && (warmup->replays || engine->selection->replays);
    if (step->replay && engine->selection->replays)
        step->replay_intervals = branch_replay_intervals(engine);
    engine->summary.replayed_intervals += step->replay_intervals;

    /* The warm bits are cleared only if something was lost, and never under a need that is being measured. */
    if (engine->skipped > step->replay_intervals)
        for_each_sram(engine, wb_sram_cool);
    if (warmup->learns && engine->skipped)
        need_begin(&engine->need);
}

wb_step wb_engine_step(wb_engine *engine)
{
    take_new_units(engine);
    wb_step *const step = &engine->step;
    *step = (wb_step){.mode = WB_SKIP};
    pending_unit *const next = engine->selector.pending ? &engine->queue[0] : NULL;

    if (next && within_lead(engine, next->lead.detailed)) {
        step->mode = WB_DETAILED;
        if (!next->begun)
            begin_sample(engine);
        next->begun = true;
        if (within_lead(engine, 0) && !(engine->warmup->waits && engine->need.learning))
            step->weight = next->unit.weight;
    } else if (engine->need.learning) {
        step->mode = WB_DETAILED; /* Running on, only to learn the need */
    } else {
        step->warm_memory = engine->warmup->continuous || (next && within_lead(engine, next->lead.memory));
        step->warm_branches =
            engine->warmup->continuous || (next && within_lead(engine, next->lead.branches));
        if (step->warm_memory || step->warm_branches)
            step->mode = WB_FUNCTIONAL;
    }
    return *step;
}

void wb_engine_replayed(wb_engine *engine)
{
    need_discard_accesses(&engine->need);
}

static bool all_in_range(const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!values || !(fabs(values[i]) < 1e30))
            return false;
    return true;
}

wb_status wb_engine_guide(wb_engine *engine, double cost, const double *features)
{
    if (!(cost > 0 && cost < 1e30) || !all_in_range(features, engine->config.features))
        return WB_BAD_ARGUMENT;
    guidance_add(&engine->guide, cost, engine->step.weight > 0);
    for (size_t j = 0; j < engine->config.features; j++)
        engine->features[j] = features[j];
    return WB_OK;
}

static wb_status measure(wb_engine *engine, uint64_t instructions, const double *counters)
{
    sample_set *const set = &engine->samples;
    pending_unit *const current = &engine->queue[0];
    if (current->measured == 0) {
        if (!grow_array(&set->rows, &set->capacity, set->count + 1, sample_size(set)))
            return WB_NO_MEMORY;
        const uint64_t warmup = engine->warmup->waits ? current->warmed : current->lead.detailed;
        *sample_at(set, set->count++) = (sample){
            .first_instruction = engine->summary.instructions,
            .warmup = warmup < engine->in_detail ? warmup : engine->in_detail,
            .weight = current->unit.weight,
        };
    }
    sample *const row = sample_at(set, set->count - 1);
    row->instructions += instructions;
    row->values[0] += (double)instructions;
    for (size_t j = 0; j < engine->config.features; j++)
        row->values[1 + j] += engine->features[j];
    for (size_t j = 0; j < set->counters; j++)
        row->values[set->regressors + j] += counters[j];
    engine->summary.measured_instructions += instructions;
    current->measured++;
    return WB_OK;
}

static void retire_finished_unit(wb_engine *engine)
{
    const pending_unit *const current = &engine->queue[0];
    if (current->measured == current->unit.length)
        memmove(engine->queue, engine->queue + 1, --engine->selector.pending * sizeof(pending_unit));
}

static void learn(wb_engine *engine)
{
    need_advance(&engine->need);
    if (engine->need.elapsed != 1 || !engine->step.replay_intervals)
        return;
    /* Settles where one sample in three is too cold. A replay that covered its whole gap cannot do better. */
    const double interval = (double)engine->config.interval_instructions;
    const bool too_cold = engine->need.first_cold_share > replay_cold_share;
    engine->replay_length =
        fmin(fmax(engine->replay_length * (too_cold ? 1.2 : 0.913), shortest_replay_instructions / interval),
             longest_replay_instructions / interval);
}

wb_status wb_engine_record(wb_engine *engine, uint64_t instructions, const double *counters)
{
    const wb_step *const step = &engine->step;
    if (engine->deferred != WB_OK)
        return engine->deferred;
    if (instructions == 0 || (step->weight > 0 && !all_in_range(counters, engine->config.counters)))
        return WB_BAD_ARGUMENT;
    if (step->weight > 0) {
        const wb_status status = measure(engine, instructions, counters);
        if (status != WB_OK)
            return status;
    }
    if (engine->need.learning ||
        (step->mode == WB_DETAILED && engine->warmup->learns && engine->need.elapsed))
        learn(engine);
    if (engine->selector.pending && engine->queue[0].begun) {
        engine->queue[0].warmed += step->weight == 0;
        retire_finished_unit(engine);
    }

    const bool detailed = step->mode == WB_DETAILED;
    engine->in_detail = detailed ? engine->in_detail + 1 : 0;
    engine->skipped = detailed || (step->warm_memory && step->warm_branches) ? 0 : engine->skipped + 1;
    engine->selector.now++;
    engine->selector.spent += detailed;
    engine->selector.allowed += engine->selector.fraction;
    engine->summary.instructions += instructions;
    engine->summary.detailed_instructions += detailed ? instructions : 0;
    engine->summary.functional_instructions += step->mode == WB_FUNCTIONAL ? instructions : 0;
    engine->lead_total += step->mode == WB_FUNCTIONAL;
    engine->samples.totals[0] += (double)instructions;
    for (size_t j = 0; j < engine->config.features; j++) {
        engine->samples.totals[1 + j] += engine->features[j];
        engine->features[j] = 0;
    }
    engine->fit_is_current = false;
    engine->step = (wb_step){.mode = WB_SKIP};
    return WB_OK;
}
