/* Warm up in detail for a given number of intervals. */
#include "method.h"

static uint64_t given_length(const wb_config *config, const need_meter *need)
{
    (void)need;
    return (uint64_t)config->warmup_parameter;
}

static const char *problem(const wb_config *config)
{
    return config->warmup_parameter >= 0 && config->warmup_parameter <= 1e9
               ? NULL
               : "a fixed warm-up must lie between 0 and a billion intervals";
}

const warmup_method warmup_fixed = {.name = "fixed", .problem = problem, .detailed = given_length};
