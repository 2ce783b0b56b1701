/* The lists of methods, and which configurations make sense. */
#include "method.h"

#include <math.h>

static const selection_method *const selections[WB_METHOD_COUNT] = {
    [WB_METHOD_GUIDED] = &select_guided,     [WB_METHOD_TRANSPARENT] = &select_transparent,
    [WB_METHOD_FULL] = &select_full,         [WB_METHOD_SMARTS] = &select_smarts,
    [WB_METHOD_RANDOM] = &select_random,     [WB_METHOD_WINDOW] = &select_window,
    [WB_METHOD_SIMPOINT] = &select_simpoint,
};

static const warmup_method *const warmups[WB_WARMUP_COUNT] = {
    [WB_WARMUP_ADAPTIVE] = &warmup_adaptive, [WB_WARMUP_THRESHOLD] = &warmup_threshold,
    [WB_WARMUP_FIXED] = &warmup_fixed,       [WB_WARMUP_COLD] = &warmup_cold,
    [WB_WARMUP_STALE] = &warmup_stale,       [WB_WARMUP_PRIME] = &warmup_prime,
    [WB_WARMUP_FULL] = &warmup_full,         [WB_WARMUP_NSL] = &warmup_nsl,
    [WB_WARMUP_MSE] = &warmup_mse,           [WB_WARMUP_MRRL] = &warmup_mrrl,
    [WB_WARMUP_BLRL] = &warmup_blrl,         [WB_WARMUP_BHM] = &warmup_bhm,
};

const selection_method *selection_of(wb_method method)
{
    return (unsigned)method < WB_METHOD_COUNT ? selections[method] : NULL;
}

wb_warmup wb_method_default_warmup(wb_method method)
{
    return selection_of(method) ? selection_of(method)->default_warmup : WB_WARMUP_DEFAULT;
}

const warmup_method *warmup_of(wb_method method, wb_warmup warmup)
{
    if (warmup == WB_WARMUP_DEFAULT)
        warmup = wb_method_default_warmup(method);
    return (unsigned)warmup < WB_WARMUP_COUNT ? warmups[warmup] : NULL;
}

const char *wb_method_name(wb_method method)
{
    return selection_of(method) ? selection_of(method)->name : NULL;
}

const char *wb_warmup_name(wb_warmup warmup)
{
    return warmup != WB_WARMUP_DEFAULT && (unsigned)warmup < WB_WARMUP_COUNT ? warmups[warmup]->name : NULL;
}

bool wb_method_has(wb_method method, wb_method_trait trait)
{
    const selection_method *const selection = selection_of(method);
    if (!selection)
        return false;
    switch (trait) {
    case WB_TRAIT_GUIDED:
        return selection->is_guided;
    case WB_TRAIT_EXHAUSTIVE:
        return selection->is_exhaustive;
    case WB_TRAIT_TAKES_UNITS:
        return selection->takes_units;
    case WB_TRAIT_KNOWS_AHEAD:
        return selection->knows_ahead;
    case WB_TRAIT_HAS_INTERVALS:
        return selection->inference == INFER_FROM_SAMPLE;
    }
    return false;
}

bool wb_warmup_has(wb_warmup warmup, wb_warmup_trait trait)
{
    if (!wb_warmup_name(warmup))
        return false;
    switch (trait) {
    case WB_TRAIT_PROFILED:
        return warmups[warmup]->needs_notice;
    case WB_TRAIT_CONTINUOUS:
        return warmups[warmup]->continuous;
    case WB_TRAIT_REPLAYS_LINES:
        return warmups[warmup]->replays;
    case WB_TRAIT_ERASES:
        return warmups[warmup]->erases;
    }
    return false;
}

const char *wb_status_text(wb_status status)
{
    switch (status) {
    case WB_OK:
        return "no error";
    case WB_NO_MEMORY:
        return "out of memory";
    case WB_BAD_ARGUMENT:
        return "an argument is missing or out of range";
    case WB_NO_SAMPLES:
        return "nothing has been measured";
    case WB_NOT_REPLAYED:
        return "the guided method needs a replay before each sample, and the host has made none";
    }
    return "unknown status";
}

const char *wb_pair_problem(wb_method method, wb_warmup warmup)
{
    const selection_method *const selection = selection_of(method);
    const warmup_method *const warming = warmup_of(method, warmup);
    if (!selection || !warming)
        return "the method or the warm-up is unknown";
    if (selection->is_exhaustive && !warming->suits_exhaustive)
        return "a full simulation skips nothing, so it has nothing to warm up";
    if (warming->needs_notice && !selection->knows_ahead)
        return "a profiled warm-up must know its samples beforehand, and this method picks them as it goes";
    if (warming->waits && !selection->may_wait)
        return "the threshold rule moves each measurement away from where this method placed it";
    if (selection->is_guided && (warming->erases || warming->replays))
        return "guided samples begin with a replay of their own, which this warm-up would undo or repeat";
    return NULL;
}

static const char *units_problem(const wb_config *config)
{
    if (!config->units || config->unit_count == 0)
        return "this method needs a list of units";
    uint64_t end = 0;
    for (size_t i = 0; i < config->unit_count; i++) {
        const wb_unit *const unit = &config->units[i];
        if (unit->first < end || unit->length == 0 || (unit->first | unit->length) >> 62)
            return "units must be in order, not empty, and must not overlap";
        const double least = selection_of(config->method)->inference == INFER_FROM_SAMPLE ? 1 : 1e-12;
        if (!isfinite(unit->weight) || unit->weight < least)
            return "a unit's weight is out of range";
        end = unit->first + unit->length;
    }
    return NULL;
}

const char *wb_config_problem(const wb_config *config)
{
    if (!config || config->size != sizeof(wb_config))
        return "the configuration did not come from wb_config_default";
    const char *const pair_problem = wb_pair_problem(config->method, config->warmup);
    if (pair_problem)
        return pair_problem;
    if (!(config->fraction == 0 || (config->fraction >= 1e-9 && config->fraction <= 1)))
        return "the fraction must be 0, or lie between a billionth and 1";
    if (!(config->confidence >= 0.5 && config->confidence < 1))
        return "the confidence must be at least 50% and below 100%";
    if (config->interval_instructions == 0 || config->unit_intervals >> 30)
        return "the length of an interval or a unit is out of range";
    if (config->counters == 0 || config->counters > 1U << 20 || config->features > WB_MAX_FEATURES)
        return "the number of counters or features is out of range";
    const warmup_method *const warming = warmup_of(config->method, config->warmup);
    const char *const parameter_problem = warming->problem ? warming->problem(config) : NULL;
    if (parameter_problem)
        return parameter_problem;
    if (warming->needs_notice && !config->units)
        return "a profiled warm-up needs a list of units with their leads";
    return selection_of(config->method)->takes_units || config->units ? units_problem(config) : NULL;
}
