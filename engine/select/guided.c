/* Guided sampling: Transparent Sampling whose probabilities follow the host's descriptions, and whose host
 * warms its caches between samples, functionally or by a replay. */
#include "budget.h"
#include "random.h"
#include "select/transparent.h"

#include <math.h>

/* The replay has restored the large structures. What is left to warm is small and quick, and a predictor
 * that is still cold is better served by a longer replay than by detailed simulation. */
static const need_rule after_replay = {.window = 2, .threshold = 0.99, .cap = 4};

/* How much of the usual probability goes by cost and by novelty. A group's novelty fades as 1/n, so over a
 * long run it takes less than this suggests. The least cost keeps weights within reach when a guess is poor.
 */
static const double by_cost = 0.8, by_novelty = 0.5, least_cost = 0.25;

enum { OVERDRAFT_SAMPLES = 12 };

/* A costly phase may overdraw the budget, ever more slowly. Even the shortest run may, by a few samples. */
static double budget_factor(const selector *from)
{
    const double savings = budget_savings(from, OVERDRAFT_SAMPLES);
    return savings >= 0 ? fmin(1 + savings, 3) : fmax(exp(3 * savings), 0.05);
}

/* A group that has been passed over gains on its first sample with every member, in debt or not. That matters
 * while it is a large part of the run so far, as a costly start is. */
static double draw_first(selector *from, group *own, double probability, double cost)
{
    own->waited += cost;
    const double urgency = 2 * own->waited / (1 + from->guide->units / HEAD_START_UNITS);
    probability = fmin(fmax(probability, start_probability(from) / budget_overrun(from) * urgency), 1);
    /* This depends on the draws before it, so it must be a draw of its own. */
    own->is_drawn = random_share(&from->random) < probability;
    return own->is_drawn / probability;
}

static double draw_in_window(selector *from, priority unit)
{
    const double emphasis = by_cost * fmax(unit.cost, least_cost) + by_novelty * unit.novelty;
    const double probability =
        start_probability(from) / budget_overrun(from) * budget_factor(from) * emphasis * unit.window_weight;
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
    .need = &after_replay,
    .next = next,
};
