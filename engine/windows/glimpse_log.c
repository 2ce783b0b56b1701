#include "windows/glimpse_log.h"

void glimpse_log_init(glimpse_log *log, size_t features)
{
    log->segments.unit_length = 1;
    log->segments.features = features;
    log->latest.instructions = 1;
}

static void keep(glimpse_log *log, const wb_description *glimpse)
{
    log->latest = *glimpse;
    double *const code = log->latest.code, total = 0;
    for (size_t i = 0; i < WB_CODE_BUCKETS; i++)
        total += code[i];
    for (size_t i = 0; i < WB_CODE_BUCKETS && total > 0; i++)
        code[i] /= total;
}

const interval_note *glimpse_log_add(glimpse_log *log, uint64_t instructions, const wb_description *glimpse,
                                     bool was_open)
{
    if (glimpse)
        keep(log, glimpse);
    wb_description whole = log->latest;
    whole.instructions = instructions;
    for (size_t j = 0; j < log->segments.features; j++)
        whole.costs[j] *= (double)instructions / (double)log->latest.instructions;
    const uint64_t segment = log->segments.described;
    if (!guidance_describe_costs(&log->segments, &whole))
        return NULL;
    guidance_ran(&log->segments, segment, was_open);
    return guidance_note(&log->segments, segment);
}
