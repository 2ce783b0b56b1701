#include "profile/histogram.h"

#include <math.h>
#include <stdlib.h>

wb_status wb_histogram_append(wb_histogram *histogram, uint64_t distance, uint64_t count)
{
    if (histogram->count && distance <= histogram->buckets[histogram->count - 1].distance)
        return WB_BAD_ARGUMENT;
    if (count == 0)
        return WB_OK;
    if (!grow_array(&histogram->buckets, &histogram->capacity, histogram->count + 1,
                    sizeof(struct wb_bucket)))
        return WB_NO_MEMORY;
    histogram->buckets[histogram->count++] = (struct wb_bucket){distance, count};
    return WB_OK;
}

void wb_histogram_release(wb_histogram *histogram)
{
    free(histogram->buckets);
    *histogram = (wb_histogram){0};
}

uint64_t histogram_total(const wb_histogram *histogram)
{
    uint64_t total = 0;
    for (size_t i = 0; i < histogram->count; i++)
        total += histogram->buckets[i].count;
    return total;
}

uint64_t wb_histogram_reach(const wb_histogram *histogram, uint64_t count)
{
    if (count == 0)
        return 0;
    uint64_t within = 0;
    for (size_t i = 0; i < histogram->count; i++) {
        within += histogram->buckets[i].count;
        if (within >= count)
            return histogram->buckets[i].distance;
    }
    return UINT64_MAX;
}

uint64_t wb_histogram_percentile(const wb_histogram *histogram, double share)
{
    /* The slack keeps a share such as 0.7, which is a little more in binary, from asking for one too many. */
    const double wanted = fmin(fmax(share, 0), 1) * (double)histogram_total(histogram) * (1 - 1e-12);
    return wb_histogram_reach(histogram, (uint64_t)ceil(wanted));
}

wb_status tally_take(tally *counts, wb_histogram *histogram)
{
    *histogram = (wb_histogram){0};
    wb_status status = WB_OK;
    for (size_t distance = 0; distance < counts->capacity && status == WB_OK; distance++)
        status = wb_histogram_append(histogram, distance, counts->counts[distance]);
    free(counts->counts);
    *counts = (tally){0};
    return status;
}
