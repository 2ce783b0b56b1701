/* Warm up in detail for the mean need seen so far. The sample in hand never moves its own measurement: that
 * would shift it towards code that warms easily. If it is still cold afterwards, it runs on to learn its
 * need. */
#include "method.h"

static uint64_t mean_need(const wb_config *config, const need_meter *need)
{
    (void)config;
    return need_mean(need);
}

const warmup_method warmup_adaptive = {.name = "adaptive", .learns = true, .detailed = mean_need};
