/* Memory reference reuse latency: warm up for as long as nearly all reuses around the unit take. */
#include "method.h"

#include <warmbit/profile.h>

void wb_mrrl_leads(const wb_reuse_profile streams[WB_STREAMS], double share, wb_unit *unit)
{
    /* Code and data compete for the shared levels, so neither may get a head start. */
    const uint64_t code = wb_histogram_percentile(&streams[WB_STREAM_CODE].latencies, share);
    const uint64_t data = wb_histogram_percentile(&streams[WB_STREAM_DATA].latencies, share);
    unit->memory_lead = code > data ? code : data;
    unit->branch_lead = wb_histogram_percentile(&streams[WB_STREAM_BRANCHES].latencies, share);
}

const warmup_method warmup_mrrl = PROFILED_WARMUP("mrrl");
