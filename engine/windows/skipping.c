/* What lets a host leave parts of the run unseen. */
#include "budget.h"
#include "state.h"
#include "windows/schedule.h"

static uint64_t larger(uint64_t one, uint64_t other)
{
    return one > other ? one : other;
}

static uint64_t intervals_before_lead(const wb_engine *engine)
{
    const pending_unit *const next = &engine->queue[0];
    const uint64_t lead = larger(next->lead.detailed, larger(next->lead.memory, next->lead.branches));
    const uint64_t left = larger(next->unit.first, engine->selector.now) - engine->selector.now;
    return left > lead ? left - lead : 0;
}

/* Nothing that the selector looks at changes while intervals are skipped, so a copy makes the same draws. */
static uint64_t intervals_before_draw(const wb_engine *engine, uint64_t most)
{
    selector rehearsal = engine->selector;
    wb_unit unit;
    while (rehearsal.now - engine->selector.now < most && !select_next_unit(engine, &rehearsal, &unit))
        budget_advance(&rehearsal, false, 1);
    return rehearsal.now - engine->selector.now;
}

uint64_t wb_engine_skippable(wb_engine *engine, uint64_t most)
{
    const uint64_t now = engine->selector.now;
    if (engine->selection->is_guided || engine->warmup->replays || engine->warmup->continuous ||
        engine->need.learning)
        return 0;
    if (engine->skips_until <= now) {
        update_selector(engine);
        engine->skips_until = now + (engine->selector.pending ? intervals_before_lead(engine)
                                                              : intervals_before_draw(engine, most));
    }
    return engine->skips_until - now < most ? engine->skips_until - now : most;
}

wb_status wb_engine_use_windows(wb_engine *engine, uint64_t segment_instructions,
                                uint64_t lead_in_instructions)
{
    if (!engine->selection->is_guided || !engine->config.features || engine->windows ||
        engine->guide.described || segment_instructions == 0)
        return WB_BAD_ARGUMENT;
    wb_schedule *schedule;
    const wb_status status =
        wb_schedule_new(&engine->config, segment_instructions, lead_in_instructions, &schedule);
    if (status != WB_OK)
        return status;
    engine->windows = windows_new(schedule, &engine->samples);
    if (!engine->windows)
        return WB_NO_MEMORY;
    engine->windows->true_costs = engine->estimator.true_costs.machines * engine->estimator.true_costs.count;
    return WB_OK;
}

wb_stage wb_engine_stage(const wb_engine *engine, size_t ahead)
{
    const window_set *const windows = engine->windows;
    if (windows && ahead == 0)
        return windows->plan.stage;
    return windows && windows->schedule ? wb_schedule_plan(windows->schedule, ahead).stage : WB_STAGE_OPEN;
}

static void begin_segment(wb_engine *engine)
{
    const wb_segment_plan *const plan = &engine->windows->plan;
    engine->guide.window_weight = plan->stage == WB_STAGE_OPEN ? plan->weight : 0;
}

wb_status wb_engine_follow_plan(wb_engine *engine, const wb_segment_plan *plan)
{
    window_set *const windows = engine->windows;
    if (!windows || windows->has_added || !plan || (unsigned)plan->stage > WB_STAGE_COUNTED ||
        !(plan->spacing >= 1 && plan->spacing < 1e30) ||
        (plan->stage == WB_STAGE_OPEN && !(plan->weight >= 1 && plan->weight < 1e30)))
        return WB_BAD_ARGUMENT;
    wb_schedule_free(windows->schedule);
    windows->schedule = NULL;
    windows->plan = *plan;
    begin_segment(engine);
    return WB_OK;
}

wb_status wb_engine_end_segment(wb_engine *engine, uint64_t instructions, const wb_description *glimpse)
{
    window_set *const windows = engine->windows;
    if (!windows || instructions == 0 || (glimpse && !is_valid_description(glimpse, engine->config.features)))
        return WB_BAD_ARGUMENT;
    if (!windows_end_segment(windows, instructions, glimpse))
        return engine->deferred = WB_NO_MEMORY;
    begin_segment(engine);
    engine->guide.unopened = unopened_instructions(windows);
    engine->estimator.windows = engine->guide.unopened && windows->open_instructions ? windows : NULL;
    engine->estimator.is_current = false;
    return WB_OK;
}

void wb_engine_keep_warm_bits(wb_engine *engine)
{
    engine->keeps_warm_bits = true;
}

void wb_engine_note_cold(wb_engine *engine, double cold_cycles, double cycles)
{
    /* Segments that were opened for their own sake had no lead-in, and say nothing of its length. */
    if (engine->windows && engine->windows->schedule && cold_cycles >= 0 && cycles > 0 &&
        cold_cycles + cycles < 1e30 && guidance_note(&engine->guide, engine->selector.now)->window_weight > 1)
        schedule_note_cold(engine->windows->schedule, engine->step.weight * cold_cycles,
                           engine->step.weight * cycles);
}

wb_window_summary wb_engine_window_summary(const wb_engine *engine)
{
    return engine->windows ? engine->windows->summary : (wb_window_summary){0};
}
