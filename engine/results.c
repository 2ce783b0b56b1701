/* What a host can read from an engine, at any time. */
#include "state.h"

#include <math.h>

wb_status wb_engine_estimate(wb_engine *engine, size_t numerator, size_t denominator, wb_estimate *estimate)
{
    const size_t counters = engine->config.counters;
    if (!estimate)
        return WB_BAD_ARGUMENT;
    *estimate = (wb_estimate){.value = NAN, .low = NAN, .high = NAN, .standard_error = NAN};
    if ((numerator >= counters && numerator != WB_INSTRUCTIONS) ||
        (denominator >= counters && denominator != WB_INSTRUCTIONS))
        return WB_BAD_ARGUMENT;
    if (engine->samples.count == 0)
        return WB_NO_SAMPLES;
    if (!engine->fit_is_current)
        estimator_fit(&engine->samples, engine->selection->inference, &engine->fit);
    engine->fit_is_current = true;
    *estimate = wb_estimate_at(estimator_ratio(&engine->samples, &engine->fit, numerator, denominator),
                               engine->config.confidence);
    return WB_OK;
}

wb_summary wb_engine_summary(const wb_engine *engine)
{
    wb_summary summary = engine->summary;
    summary.intervals = engine->selector.now;
    summary.samples = engine->samples.count;
    summary.needs = engine->need.measured;
    summary.capped_needs = engine->need.capped;
    summary.slowest_sram = need_slowest_sram(&engine->need);
    summary.unlike_share = guidance_unlike_share(&engine->guide);
    summary.has_intervals = engine->selection->inference == INFER_FROM_SAMPLE;

    /* The unit at the very start has nothing before it to warm up on. */
    double warmups = 0, warmed = 0;
    for (size_t i = 0; i < engine->samples.count; i++) {
        const sample *const row = sample_at(&engine->samples, i);
        warmups += (double)row->warmup;
        warmed += row->first_instruction > 0;
    }
    summary.mean_warmup = warmups / fmax(warmed, 1);
    summary.mean_lead = engine->lead_total / fmax(warmed, 1);
    return summary;
}

wb_status wb_engine_sample(const wb_engine *engine, size_t index, wb_sample *copy)
{
    if (!copy || index >= engine->samples.count)
        return WB_BAD_ARGUMENT;
    const sample *const row = sample_at(&engine->samples, index);
    *copy = (wb_sample){row->first_instruction, row->instructions, row->warmup, row->weight,
                        row->values + engine->samples.regressors};
    return WB_OK;
}

double wb_engine_warm_curve(const wb_engine *engine, size_t sram, size_t point)
{
    if (sram >= engine->need.watch_count || point >= WB_CURVE_POINTS)
        return NAN;
    const access_count count = engine->need.watches[sram].curve[point];
    return count.all ? 1 - (double)count.cold / (double)count.all : NAN;
}
