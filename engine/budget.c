#include "budget.h"

#include "random.h"
#include "tuning.h"

#include <math.h>

static double sample_cost(const selector *from)
{
    return (double)from->warmup + (double)from->unit_length;
}

void budget_set_fraction(selector *from, double fraction)
{
    /* A debt or a saving shrinks with the fraction. At the lower rate it would take most of the run to
     * settle. */
    if (fraction < from->fraction)
        from->allowed =
            (double)from->spent + (from->allowed - (double)from->spent) * fraction / from->fraction;
    from->fraction = fraction;
}

void budget_advance(selector *from, bool was_detailed, double window_weight)
{
    from->now++;
    from->spent += was_detailed;
    from->covered += window_weight;
    from->allowed += from->fraction * window_weight;
}

double budget_pace(const selector *from)
{
    /* As if one more sample had cost what it should, so that this is defined from the start. */
    return (from->promised + sample_cost(from)) / ((double)from->spent + sample_cost(from));
}

double budget_factor(const selector *from)
{
    const double scale = fmax(debt_samples * sample_cost(from), debt_share * from->fraction * from->covered);
    const double savings = (from->allowed - (double)from->spent) / scale;
    return savings >= 0 ? 1 + savings : fmax(exp(savings), least_budget_factor);
}

/* Lays the probabilities end to end and marks one random point in each stretch of length 1. That keeps each
 * unit's probability and spreads the samples. Returns how many marks fall on this unit: 0, 1 or 2. */
static unsigned draw_marks(selector *from, stratum *draws, double probability)
{
    if (!draws->begun)
        *draws = (stratum){.mark = random_share(&from->random), .begun = true};
    const double end = draws->used + probability;
    unsigned marks = draws->used <= draws->mark && draws->mark < end;
    draws->used = end;
    if (end >= 1) {
        draws->used -= 1;
        draws->mark = random_share(&from->random);
        marks += draws->mark < draws->used;
    }
    return marks;
}

double draw_weight(selector *from, stratum *draws, double probability)
{
    if (probability >= 1)
        return 1;
    const unsigned marks = probability < most_marked_probability ? draw_marks(from, draws, probability)
                                                                 : random_share(&from->random) < probability;
    return marks / probability;
}

/* A unit is decided on W intervals before it comes, whatever the engine is doing then, so no start is lost
 * to a sample that is still running on. */
bool next_drawn_unit(selector *from, double (*draw)(selector *from, uint64_t first), wb_unit *unit)
{
    while (from->next <= from->now + from->warmup && !guidance_is_past_window(from->guide, from->next)) {
        const uint64_t first = from->next;
        from->next += from->unit_length;
        /* The first unit needs no warm-up, and gives even the shortest program an estimate. */
        const double weight = first == 0 || from->fraction >= 1
                                  ? guidance_priority(from->guide, first).window_weight
                                  : draw(from, first);
        if (weight == 0)
            continue;
        from->promised += (double)(from->unit_length + (from->fraction < 1 ? first - from->now : 0));
        *unit = (wb_unit){.first = first, .length = from->unit_length, .weight = weight};
        return true;
    }
    return false;
}
