/* Transparent Sampling (Khan, Gracia Pérez and Temam): each interval starts a sample with probability
 * F / (W + 1), where F is the fraction to simulate and W the mean warm-up. */
#include "../method.h"
#include "../random.h"

#include <math.h>

/* The paper sets no cap. This one is twice the longest need seen with a 2 MB cache. */
const need_rule paper_need_rule = {.window = 100, .threshold = 0.999, .cap = 20000};

/* The probability of the next unit: the paper's, corrected by what samples have really cost. */
static double unit_probability(const selector *from)
{
    const double length = (double)from->unit_length;
    const double cost = (double)from->warmup + length;
    const double nominal = from->fraction * length / cost;

    /* Running on makes samples dearer than W + 1, and overlapping makes them cheaper. */
    const double prior = 2 * cost;
    const double overrun = ((double)from->spent + prior) / (from->promised + prior);
    /* Pay off a debt, or spend savings, gently: uneven probabilities cost precision. */
    const double savings = (from->allowed - (double)from->spent) / fmax(4 * cost, 0.25 * from->allowed);
    return nominal / overrun * fmin(fmax(1 + savings, 0.25), 3);
}

/* Lays the probabilities end to end and marks one random point in each stretch of length 1. That keeps each
 * unit's probability and spreads the samples. Returns how many marks fall on this unit: 0, 1 or 2. */
static unsigned count_marks(selector *from, double probability)
{
    const double end = from->stratum + probability;
    unsigned marks = from->stratum <= from->mark && from->mark < end;
    from->stratum = end;
    if (end >= 1) {
        from->stratum -= 1;
        from->mark = random_share(&from->random);
        marks += from->mark < from->stratum;
    }
    return marks;
}

/* A unit is decided on W intervals before it comes, whatever the engine is doing then, so no start is lost
 * to a sample that is still running on. */
bool draw_unit(selector *from, double emphasis, wb_unit *unit)
{
    while (from->next <= from->now + from->warmup) {
        const uint64_t first = from->next;
        from->next += from->unit_length;
        /* The first unit needs no warm-up, and gives even the shortest program an estimate. */
        const double probability = first == 0 || from->fraction >= 1 ? 1 : unit_probability(from) * emphasis;
        double weight = 1;
        if (probability < 1) {
            /* Marks can coincide, which would make a nearly certain unit less certain than it need be. */
            const unsigned marks = probability < 0.25 ? count_marks(from, probability)
                                                      : random_share(&from->random) < probability;
            if (marks == 0)
                continue;
            weight = marks / probability;
        }
        from->promised += (double)(from->unit_length + (from->fraction < 1 ? first - from->now : 0));
        *unit = (wb_unit){.first = first, .length = from->unit_length, .weight = weight};
        return true;
    }
    return false;
}

static bool next(selector *from, wb_unit *unit)
{
    return draw_unit(from, 1, unit);
}

const selection_method select_transparent = {
    .name = "transparent",
    .default_warmup = WB_WARMUP_ADAPTIVE,
    .unit_length = 1,
    .need = &paper_need_rule,
    .next = next,
};
