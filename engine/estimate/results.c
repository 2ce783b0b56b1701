/* What a host can read from an engine, at any time. */
#include "state.h"
#include "tuning.h"

#include <math.h>

/* Makes the fits current, if there is a ratio to estimate. */
static wb_status prepare_ratio(wb_engine *engine, ratio asked)
{
    const size_t counters = engine->config.counters;
    const true_cost_table *const true_costs = &engine->estimator.true_costs;
    if ((asked.numerator >= counters && asked.numerator != WB_INSTRUCTIONS) ||
        (asked.denominator >= counters && asked.denominator != WB_INSTRUCTIONS))
        return WB_BAD_ARGUMENT;
    if (engine->samples.count == 0)
        return WB_NO_SAMPLES;
    /* Calibrated on totals that fall short, every estimate would be biased. */
    if (true_costs->count && true_costs->intervals < engine->selector.now)
        return WB_BAD_ARGUMENT;
    return estimator_prepare(&engine->estimator, asked) ? WB_OK : WB_NO_MEMORY;
}

wb_status wb_engine_estimate(wb_engine *engine, size_t numerator, size_t denominator, wb_estimate *estimate)
{
    if (!estimate)
        return WB_BAD_ARGUMENT;
    *estimate = (wb_estimate){.value = NAN, .low = NAN, .high = NAN, .standard_error = NAN};
    const ratio asked = {.numerator = numerator, .denominator = denominator};
    const wb_status status = prepare_ratio(engine, asked);
    if (status != WB_OK)
        return status;
    const wb_estimate found = estimator_ratio(&engine->estimator, asked);
    if (host_fails_to_replay(&engine->host)) {
        estimate->value = found.value;
        return WB_NOT_REPLAYED;
    }
    *estimate = wb_estimate_at(found, engine->config.confidence);
    if (denominator == WB_INSTRUCTIONS && estimate->low < estimate->value)
        estimate->low = fmax(estimate->low, estimator_least_rate(&engine->estimator, numerator));
    return WB_OK;
}

wb_status wb_engine_terms(wb_engine *engine, size_t counter, wb_terms *terms)
{
    if (!terms)
        return WB_BAD_ARGUMENT;
    *terms = (wb_terms){.rate = NAN};
    const wb_status status =
        prepare_ratio(engine, (ratio){.numerator = counter, .denominator = WB_INSTRUCTIONS});
    if (status != WB_OK || host_fails_to_replay(&engine->host))
        return status != WB_OK ? status : WB_NOT_REPLAYED;
    *terms = estimator_terms(&engine->estimator, counter);
    return WB_OK;
}

wb_status wb_engine_learn_from(wb_engine *engine, wb_engine *earlier, size_t numerator, size_t denominator)
{
    if (!engine->selection->is_guided || !earlier->selection->is_guided || engine->guide.described ||
        engine->config.features != earlier->config.features)
        return WB_BAD_ARGUMENT;
    const ratio asked = {.numerator = numerator, .denominator = denominator};
    const wb_status status = prepare_ratio(earlier, asked);
    if (status != WB_OK)
        return status;
    if (!guidance_inherit(&engine->guide, &earlier->guide))
        return WB_NO_MEMORY;
    if (!earlier->estimator.is_exact)
        estimator_spreads(&earlier->estimator, asked, &engine->guide.groups);
    return WB_OK;
}

typedef struct unmeasured_list {
    wb_unmeasured *kinds;
    size_t room, count;
    double share;
} unmeasured_list;

static void list_groups(const group_list *groups, double cost, unmeasured_list *list)
{
    for (const group *listed = groups->items; listed < groups->items + groups->count; listed++) {
        if (listed->cost <= 0 || listed->measured)
            continue;
        const wb_unmeasured kind = {.label = listed->label, .share = listed->cost / cost};
        if (list->count < list->room)
            list->kinds[list->count] = kind;
        list->count++;
        list->share += kind.share;
    }
}

/* What windows saw and no sample did, and what glimpses saw and no window did. */
static unmeasured_list list_unmeasured(const wb_engine *engine, wb_unmeasured *kinds, size_t room)
{
    unmeasured_list list = {.kinds = kinds, .room = room};
    const size_t cost = cost_index(&engine->samples);
    list_groups(&engine->guide.groups, engine->samples.totals[cost], &list);
    if (engine->windows)
        list_groups(&engine->windows->glimpses.segments.groups, engine->windows->glimpsed[cost], &list);
    return list;
}

const char *wb_engine_problem(const wb_engine *engine)
{
    if (host_fails_to_replay(&engine->host))
        return wb_status_text(WB_NOT_REPLAYED);
    const double excess = mean_interval(engine) / (double)engine->config.interval_instructions;
    return engine->selector.now >= WB_MIN_SAMPLES && fmax(excess, 1 / excess) > clear_excess
               ? "the recorded intervals are not as long as interval_instructions says; their real length is "
                 "used"
               : NULL;
}

wb_summary wb_engine_summary(const wb_engine *engine)
{
    wb_summary summary = engine->summary;
    summary.intervals = engine->selector.now;
    if (unopened_instructions(engine->windows))
        summary.instructions = (uint64_t)fmax((double)summary.instructions, engine->windows->glimpsed[0]);
    summary.needs = engine->need.measured;
    summary.capped_needs = engine->need.capped;
    summary.slowest_sram = need_slowest_sram(&engine->need);
    summary.unlike_share = list_unmeasured(engine, NULL, 0).share;
    summary.has_intervals = engine->selection->inference == INFER_FROM_SAMPLE;
    summary.mean_warmup = engine->warmup_total / fmax(engine->warmed_samples, 1);
    summary.mean_lead = engine->lead_total / fmax(engine->warmed_samples, 1);
    return summary;
}

size_t wb_engine_unmeasured(const wb_engine *engine, wb_unmeasured *kinds, size_t room)
{
    return list_unmeasured(engine, kinds, room).count;
}

wb_status wb_engine_limit_samples(wb_engine *engine, size_t most)
{
    if (most < WB_LEAST_SAMPLE_LIMIT)
        return WB_BAD_ARGUMENT;
    engine->samples.limit = most;
    return WB_OK;
}

wb_status wb_engine_sample(const wb_engine *engine, size_t index, wb_sample *copy)
{
    if (!copy || index >= engine->samples.count)
        return WB_BAD_ARGUMENT;
    const sample *const row = sample_at(&engine->samples, index);
    *copy = (wb_sample){.first_instruction = row->first_instruction,
                        .instructions = row->instructions,
                        .warmup = row->warmup,
                        .weight = row->weight,
                        .counters = row->values + engine->samples.regressors};
    return WB_OK;
}

double wb_engine_warm_curve(const wb_engine *engine, size_t sram, size_t point)
{
    if (sram >= engine->need.watch_count || point >= WB_CURVE_POINTS)
        return NAN;
    const access_count count = engine->need.watches[sram].curve[point];
    return count.all ? 1 - (double)count.cold / (double)count.all : NAN;
}
