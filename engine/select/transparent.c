/* Transparent Sampling (Khan, Gracia Pérez and Temam): each interval starts a sample with probability
 * F / (W + 1), where F is the fraction to simulate and W the mean warm-up. */
#include "budget.h"

#include <math.h>

/* The paper sets no cap. This one is twice the longest need seen with a 2 MB cache. */
const need_rule paper_need_rule = {.window = 100, .threshold = 0.999, .cap = 20000};

static double draw(selector *from, uint64_t first)
{
    (void)first;
    /* Pay off a debt, or spend savings, gently: uneven probabilities cost precision. */
    const double budget_factor = fmin(fmax(1 + budget_savings(from, 4), 0.25), 3);
    return draw_weight(from, &from->draws, budget_probability(from) * budget_factor);
}

static bool next(selector *from, wb_unit *unit)
{
    return next_drawn_unit(from, draw, unit);
}

const selection_method select_transparent = {
    .name = "transparent",
    .default_warmup = WB_WARMUP_ADAPTIVE,
    .may_wait = true,
    .unit_length = 1,
    .need = &paper_need_rule,
    .next = next,
};
