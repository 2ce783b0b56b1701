/* Warm up in detail for a given number of intervals. */
#include "method.h"

static uint64_t given_length(const wb_config *config, const need_meter *need)
{
    (void)need;
    return (uint64_t)config->warmup_parameter;
}

const warmup_method warmup_fixed = {.name = "fixed", .detailed = given_length};
