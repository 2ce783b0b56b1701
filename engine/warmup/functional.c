/* Keep caches and predictors up to date throughout, and what the profiled methods share with that. */
#include "method.h"

uint64_t pipeline_warmup(const wb_config *config, const need_meter *need)
{
    (void)config;
    (void)need;
    return 1;
}

void use_profiled_leads(const wb_config *config, wb_unit *unit, leads *lead)
{
    (void)config;
    lead->memory = unit->memory_lead;
    lead->branches = unit->branch_lead;
}

const warmup_method warmup_full = {
    .name = "full", .continuous = true, .suits_exhaustive = true, .detailed = pipeline_warmup};
