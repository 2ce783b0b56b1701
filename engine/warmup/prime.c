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
    if (config->method != WB_METHOD_SIMPOINT)
        unit->weight *= length / (double)unit->length;
}

const warmup_method warmup_prime = {.name = "prime", .erases = true, .prepare = prepare};
