/* The engine's one loop: take units from the selection, warm up before each, measure it. */
#include "budget.h"
#include "grow.h"
#include "select/transparent.h"
#include "state.h"
#include "tuning.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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
        .guide = &engine->guide,
        .unit_length = config->unit_intervals ? config->unit_intervals : engine->selection->unit_length,
        .random = config->seed,
    };
    engine->guide.unit_length = engine->selection->is_guided ? engine->selector.unit_length : 1;
    engine->guide.features = config->features;
    engine->guide.window_weight = 1;
    engine->samples = (sample_set){.regressors = 2 + config->features, .counters = config->counters};
    engine->estimator = (estimator){.inference = engine->selection->inference,
                                    .samples = &engine->samples,
                                    .groups = engine->selection->is_guided ? &engine->guide.groups : NULL,
                                    .true_costs = {.machines = 1}};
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
    guidance_release(&engine->guide);
    estimator_release(&engine->estimator);
    windows_free(engine->windows);
    free(engine->samples.rows);
    free(engine->queue);
    free(engine->units);
    free(engine);
}

/* With no fraction given: exact at first, then quickly down to the usual fraction. From a long run on it
 * falls as the root of the length, so the samples still grow in number. */
double present_fraction(const wb_engine *engine)
{
    if (engine->config.fraction > 0)
        return engine->config.fraction;
    if (engine->selector.now < engine->skips_until)
        return engine->selector.fraction;
    const double so_far = (double)(engine->summary.instructions + unopened_instructions(engine->windows));
    const double share = exact_instructions / fmax(so_far, exact_instructions);
    const double fraction = fmax(
        share * share, usual_fraction * sqrt(long_run_instructions / fmax(so_far, long_run_instructions)));
    /* More samples would say little, since they crowd into the same windows. */
    const double spacing = engine->windows ? engine->windows->plan.spacing : 1;
    return spacing > 1 ? fmin(fraction, 1 / (open_per_detailed * spacing)) : fraction;
}

void update_selector(wb_engine *engine)
{
    const warmup_method *const warmup = engine->warmup;
    budget_set_fraction(&engine->selector, present_fraction(engine));
    engine->selector.warmup = warmup->detailed ? warmup->detailed(&engine->config, &engine->need) : 0;
}

static void take_new_units(wb_engine *engine)
{
    selector *const from = &engine->selector;
    const warmup_method *const warmup = engine->warmup;
    update_selector(engine);
    wb_unit unit;
    while (select_next_unit(engine, from, &unit)) {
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
    if (engine->selector.fraction >= WB_WHOLE_REPLAY_FRACTION)
        return engine->skipped;
    return (uint64_t)fmin(ceil(predictor_instructions / mean_interval(engine)), (double)engine->skipped);
}

/* What happens once, as the detailed warm-up of a sample begins. */
static void begin_sample(wb_engine *engine)
{
    const warmup_method *const warmup = engine->warmup;
    wb_step *const step = &engine->step;
    if (warmup->erases)
        for_each_sram(engine, wb_sram_erase);
    step->replay = engine->skipped && (warmup->replays || engine->selection->is_guided);
    if (step->replay && engine->selection->is_guided)
        step->replay_intervals = branch_replay_intervals(engine);
    engine->summary.replayed_intervals += step->replay_intervals;

    /* The warm bits are cleared only if something was lost, and never under a need that is being measured. */
    if (!engine->keeps_warm_bits &&
        engine->skipped > (host_is_seen_to_replay(&engine->host) ? step->replay_intervals : 0))
        for_each_sram(engine, wb_sram_cool);
    if (warmup->learns && engine->skipped)
        need_begin(&engine->need);
}

static bool is_sample_due(const wb_engine *engine)
{
    return engine->selector.pending && within_lead(engine, engine->queue[0].lead.detailed);
}

static wb_step coming_step(wb_engine *engine)
{
    take_new_units(engine);
    /* While it is learning, a sample runs on, only to learn the need. */
    if (is_sample_due(engine) || engine->need.learning)
        return (wb_step){.mode = WB_DETAILED};
    const leads *const lead = engine->selector.pending ? &engine->queue[0].lead : NULL;
    wb_step step = {.warm_memory = engine->warmup->continuous || (lead && within_lead(engine, lead->memory)),
                    .warm_branches =
                        engine->warmup->continuous || (lead && within_lead(engine, lead->branches))};
    step.mode = step.warm_memory || step.warm_branches ? WB_FUNCTIONAL : WB_SKIP;
    return step;
}

wb_mode wb_engine_next_mode(wb_engine *engine)
{
    return coming_step(engine).mode;
}

bool wb_engine_will_skip(wb_engine *engine)
{
    return wb_engine_next_mode(engine) == WB_SKIP;
}

wb_step wb_engine_step(wb_engine *engine)
{
    wb_step *const step = &engine->step;
    *step = coming_step(engine);
    if (is_sample_due(engine)) {
        pending_unit *const next = &engine->queue[0];
        if (!next->begun)
            begin_sample(engine);
        next->begun = true;
        if (within_lead(engine, 0) && !(engine->warmup->waits && engine->need.learning))
            step->weight = next->unit.weight;
    }
    if (step->mode == WB_DETAILED && engine->selection->is_guided)
        host_check_begin(&engine->host, &engine->need);
    return *step;
}

void wb_engine_replayed(wb_engine *engine)
{
    need_discard_accesses(&engine->need);
    engine->host.was_told = true;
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
    engine->guessed_cost = cost;
    for (size_t j = 0; j < engine->config.features; j++)
        engine->features[j] = features[j];
    return WB_OK;
}

size_t wb_engine_lookahead(const wb_engine *engine)
{
    if (!engine->selection->is_guided)
        return 1;
    const warmup_method *const warmup = engine->warmup;
    const uint64_t longest = warmup->learns     ? engine->need.rule.cap
                             : warmup->detailed ? warmup->detailed(&engine->config, &engine->need)
                                                : 0;
    const uint64_t wanted = longest + engine->selector.unit_length;
    return wanted < MAX_LOOKAHEAD ? wanted : MAX_LOOKAHEAD;
}

wb_status wb_engine_describe(wb_engine *engine, const wb_description *description)
{
    if (!is_valid_description(description, engine->config.features) ||
        wb_engine_stage(engine, 0) != WB_STAGE_OPEN ||
        engine->guide.described - engine->selector.now >= MAX_LOOKAHEAD)
        return WB_BAD_ARGUMENT;
    engine->samples.features_are_costs = true;
    return guidance_describe_costs(&engine->guide, description) &&
                   (!engine->windows || windows_add_interval(engine->windows, &engine->guide))
               ? WB_OK
               : WB_NO_MEMORY;
}

wb_status wb_engine_use_true_costs(wb_engine *engine, size_t machines, size_t first, size_t count)
{
    const size_t counters = engine->config.counters;
    if (!engine->selection->is_guided || !engine->config.features || engine->guide.described ||
        (engine->windows && engine->windows->count) || engine->estimator.true_costs.count)
        return WB_BAD_ARGUMENT;
    if (machines == 0 || counters % machines || count == 0 || count > WB_MAX_TRUE_COSTS ||
        count > counters / machines || first > counters / machines - count)
        return WB_BAD_ARGUMENT;
    if (!estimator_use_true_costs(&engine->estimator, machines, first, count))
        return WB_NO_MEMORY;
    if (engine->windows)
        engine->windows->true_costs = machines * count;
    return WB_OK;
}

wb_status wb_engine_add_true_costs(wb_engine *engine, const double *costs)
{
    true_cost_table *const table = &engine->estimator.true_costs;
    if (!table->count || !costs || !all_counts(costs, table->machines * table->count))
        return WB_BAD_ARGUMENT;
    for (size_t j = 0; j < table->machines * table->count; j++)
        table->totals[j] += costs[j];
    if (engine->windows)
        windows_add_true_costs(engine->windows, costs);
    table->intervals = engine->selector.now;
    engine->estimator.is_current = false;
    return WB_OK;
}

static bool are_valid_counters(const wb_engine *engine, const double *counters)
{
    const true_cost_table *const table = &engine->estimator.true_costs;
    const size_t count = engine->config.counters;
    bool valid = all_in_range(counters, count);
    for (size_t first = table->first; valid && first < count; first += count / table->machines)
        valid = all_counts(counters + first, table->count);
    return valid;
}

/* For an interval that has no description by the time that it ends. */
static bool describe_late(wb_engine *engine, uint64_t instructions)
{
    const double cost = engine->guessed_cost;
    engine->guessed_cost = 0;
    if (engine->guide.described > engine->selector.now)
        return true;
    return cost > 0 ? guidance_describe(&engine->guide, &(wb_description){.instructions = instructions}, cost,
                                        engine->features)
                    : guidance_assume(&engine->guide, instructions);
}

static wb_status measure(wb_engine *engine, uint64_t instructions, const double *counters)
{
    sample_set *const set = &engine->samples;
    pending_unit *const current = &engine->queue[0];
    const interval_note *const note = guidance_note(&engine->guide, engine->selector.now);
    if (current->measured == 0) {
        sample *const added =
            samples_add(set, engine->summary.instructions + note->unopened, current->unit.weight);
        if (!added)
            return WB_NO_MEMORY;
        const uint64_t warmup = engine->warmup->waits ? current->warmed : current->lead.detailed;
        added->warmup = warmup < engine->in_detail ? warmup : engine->in_detail;
        engine->summary.samples++;
        engine->warmup_total += (double)added->warmup;
        /* The unit at the very start has nothing before it to warm up on. */
        engine->warmed_samples += added->first_instruction > 0;
    }
    sample *const row = sample_at(set, set->count - 1);
    add_regressors(set, row->values, (double)instructions, note);
    row->instructions += instructions;
    set->measured += (double)instructions;
    for (size_t j = 0; j < set->counters; j++)
        row->values[set->regressors + j] += counters[j];
    engine->summary.measured_instructions += instructions;
    current->measured++;
    return WB_OK;
}

static void add_to_totals(wb_engine *engine, uint64_t instructions)
{
    sample_set *const set = &engine->samples;
    add_regressors(set, set->totals, (double)instructions,
                   guidance_note(&engine->guide, engine->selector.now));
    const size_t joined = guidance_ran(&engine->guide, engine->selector.now, engine->step.weight > 0);
    const size_t holder =
        engine->windows ? windows_record_interval(engine->windows, &engine->guide, engine->selector.now) : 0;
    if (engine->step.weight > 0) {
        sample_at(set, set->count - 1)->group = joined;
        sample_at(set, set->count - 1)->window = holder;
    }
}

static void retire_finished_unit(wb_engine *engine)
{
    const pending_unit *const current = &engine->queue[0];
    if (current->measured == current->unit.length)
        memmove(engine->queue, engine->queue + 1, --engine->selector.pending * sizeof(pending_unit));
}

wb_status wb_engine_record(wb_engine *engine, uint64_t instructions, const double *counters)
{
    const wb_step *const step = &engine->step;
    if (engine->deferred != WB_OK)
        return engine->deferred;
    if (instructions == 0 || (engine->windows && engine->guide.described <= engine->selector.now) ||
        (step->weight > 0 && !are_valid_counters(engine, counters)))
        return WB_BAD_ARGUMENT;
    if (!describe_late(engine, instructions) ||
        (step->weight > 0 && measure(engine, instructions, counters) != WB_OK))
        return engine->deferred = WB_NO_MEMORY;
    add_to_totals(engine, instructions);
    if (engine->need.learning ||
        (step->mode == WB_DETAILED && engine->warmup->learns && engine->need.elapsed))
        need_advance(&engine->need);
    if (engine->selector.pending && engine->queue[0].begun) {
        engine->queue[0].warmed += step->weight == 0;
        retire_finished_unit(engine);
    }

    const bool detailed = step->mode == WB_DETAILED;
    if (detailed && engine->selection->is_guided)
        host_check_end(&engine->host, &engine->need, step);
    engine->in_detail = detailed ? engine->in_detail + 1 : 0;
    engine->skipped = detailed || (step->warm_memory && step->warm_branches) ? 0 : engine->skipped + 1;
    budget_advance(&engine->selector, detailed,
                   guidance_note(&engine->guide, engine->selector.now)->window_weight);
    engine->summary.instructions += instructions;
    engine->summary.detailed_instructions += detailed ? instructions : 0;
    engine->summary.functional_instructions += step->mode == WB_FUNCTIONAL ? instructions : 0;
    engine->lead_total += step->mode == WB_FUNCTIONAL;
    engine->estimator.is_current = false;
    engine->step = (wb_step){.mode = WB_SKIP};
    return WB_OK;
}
