/* Start cold, and give the front of the unit up to warming. */
#include "method.h"

#include <math.h>

static void prepare(const wb_config *config, wb_unit *unit, leads *lead)
{
    const double length = (double)unit->length;
    const uint64_t front = (uint64_t)fmin(round(length * config->warmup_parameter), length - 1);
    lead->detailed = front;
    unit->first += front;
    unit->length -= front;
    if (!selection_of(config->method)->weighs_by_share)
        unit->weight *= length / (double)unit->length;
}

static const char *problem(const wb_config *config)
{
    if (!(config->warmup_parameter > 0 && config->warmup_parameter < 1))
        return "the primed share of a unit must lie between 0% and 100%";
    if (!selection_of(config->method)->takes_units && config->unit_intervals < 2)
        return "priming needs units of at least two intervals";
    return NULL;
}

const warmup_method warmup_prime = {.name = "prime", .erases = true, .problem = problem, .prepare = prepare};
