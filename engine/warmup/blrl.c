/* Boundary line reuse latency: only the reuses that reach from the unit back to before it matter. */
#include "method.h"

#include <warmbit/profile.h>

void wb_blrl_leads(const wb_reuse_profile streams[WB_STREAMS], double share, wb_unit *unit)
{
    const uint64_t code = wb_histogram_percentile(&streams[WB_STREAM_CODE].crossings, share);
    const uint64_t data = wb_histogram_percentile(&streams[WB_STREAM_DATA].crossings, share);
    /* The method has one length, which the predictors share with the caches. */
    unit->memory_lead = unit->branch_lead = code > data ? code : data;
}

const warmup_method warmup_blrl = PROFILED_WARMUP("blrl");
