#include "mix/draws.h"

#include "base/hash.h"
#include "base/memory.h"
#include "tuning.h"

#include <math.h>
#include <stdlib.h>
#include <warmbit/engine.h>

/* As for one core, by the instructions that the cores have run on average. */
static double fraction_at(const draws *own, uint64_t lap)
{
    const double so_far = (double)lap * (double)own->interval,
                 share = exact_instructions / fmax(so_far, exact_instructions);
    return own->fraction > 0
               ? own->fraction
               : fmax(share * share,
                      usual_fraction * sqrt(long_run_instructions / fmax(so_far, long_run_instructions)));
}

bool draws_is_whole(const draws *own, uint64_t lap)
{
    return lap == 0 || fraction_at(own, lap) >= most_sampled_fraction;
}

static double random_share(const draws *own, uint64_t number)
{
    return ldexp((double)scramble(hash_number(hash_number(HASH_START, own->seed), number)), -32);
}

static double budget_factor(const draws *own, double sample_cost)
{
    const double saved =
        (own->budget - own->spent) / fmax(debt_share * own->budget, WB_MIN_SAMPLES * sample_cost);
    return saved >= 0 ? 1 + saved : fmax(exp(saved), least_budget_factor);
}

/* One point is marked in each length of 1, which spreads the samples. */
static bool meets_mark(draws *own, double probability)
{
    const double from = own->marked, to = own->marked += probability;
    bool meets = false;
    for (uint64_t length = (uint64_t)from; length <= (uint64_t)to; length++) {
        const double mark = (double)length + random_share(own, 2 * length);
        meets |= from <= mark && mark < to;
    }
    return meets;
}

static int compare_laps(const void *lap, const void *drawn)
{
    const uint64_t one = *(const uint64_t *)lap, other = ((const drawn_lap *)drawn)->lap;
    return (one > other) - (one < other);
}

const drawn_lap *draws_decide(draws *own, uint64_t lap, double importance)
{
    if (lap < own->decided)
        return own->count ? bsearch(&lap, own->drawn, own->count, sizeof(drawn_lap), compare_laps) : NULL;
    own->decided = lap + 1;
    const double fraction = fraction_at(own, lap), cost = lap_warmup_share + lap_measured_share;
    const double probability =
        fmin(fmax(fraction / cost * importance * budget_factor(own, cost), certain_laps / (double)lap), 1);
    own->budget += fraction;
    if (probability > most_marked_probability ? random_share(own, 2 * lap + 1) >= probability
                                              : !meets_mark(own, probability))
        return NULL;
    own->drawn = reserve(own->drawn, &own->capacity, own->count + 1, sizeof(drawn_lap));
    own->drawn[own->count] = (drawn_lap){.lap = lap, .probability = probability};
    return &own->drawn[own->count++];
}

void draws_charge(draws *own, uint64_t lap, double share)
{
    own->spent += lap + 1 == own->decided ? share : 0;
}

void draws_forget(draws *own)
{
    free(own->drawn);
    *own = (draws){.seed = own->seed, .interval = own->interval, .fraction = own->fraction};
}
