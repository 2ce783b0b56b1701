/* Guided sampling: Transparent Sampling whose probabilities follow the host's descriptions, and whose host
 * warms its caches between samples, functionally or by a replay. */
#include "budget.h"
#include "random.h"
#include "select/transparent.h"
#include "tuning.h"

#include <math.h>

static const need_rule guided_need_rule = {
    .window = GUIDED_NEED_WINDOW, .threshold = GUIDED_NEED_THRESHOLD, .cap = GUIDED_NEED_CAP};

/* A group that has been passed over gains on its first sample with every member, in debt or not. That matters
 * while it is a large part of the run so far, as a costly start is. */
static double draw_first(selector *from, group *own, double probability, double cost)
{
    own->waited += cost;
    const double urgency = own->waited / (1 + from->guide->units / head_start_units);
    probability = fmin(fmax(probability, start_probability(from) * budget_pace(from) * urgency), 1);
    /* This depends on the draws before it, so it must be a draw of its own. */
    own->is_drawn = random_share(&from->random) < probability;
    return own->is_drawn / probability;
}

static double draw_in_window(selector *from, priority unit)
{
    const double emphasis = fmax(unit.cost, least_relative_cost) + novelty_emphasis * unit.novelty;
    const double probability =
        start_probability(from) * budget_pace(from) * budget_factor(from) * emphasis * unit.window_weight;
    if (unit.group == NO_GROUP)
        return draw_weight(from, &from->draws, probability);
    /* Each group draws apart, so that it gets its due whatever runs between its members. */
    group *const own = &from->guide->groups.items[unit.group];
    return own->is_drawn ? draw_weight(from, &own->draws, probability)
                         : draw_first(from, own, probability, unit.cost);
}

static double draw(selector *from, uint64_t first)
{
    const priority unit = guidance_priority(from->guide, first);
    return unit.window_weight * draw_in_window(from, unit);
}

static bool next(selector *from, wb_unit *unit)
{
    return next_drawn_unit(from, draw, unit);
}

const selection_method select_guided = {
    .name = "guided",
    .default_warmup = WB_WARMUP_ADAPTIVE,
    .is_guided = true,
    .unit_length = 1,
    .need = &guided_need_rule,
    .next = next,
};
