#include "need.h"

#include <math.h>
#include <stdlib.h>

bool need_init(need_meter *meter, const need_rule *rule, const wb_bank *bank)
{
    const size_t count = wb_bank_count(bank);
    *meter = (need_meter){.rule = *rule, .watches = calloc(count + 1, sizeof(sram_watch))};
    if (!meter->watches)
        return false;
    meter->watch_count = count;
    for (size_t i = 0; i < count; i++) {
        meter->watches[i].sram = wb_bank_get(bank, i);
        meter->watches[i].history = calloc(rule->window, sizeof(access_count));
        if (!meter->watches[i].history)
            return false;
    }
    return true;
}

void need_release(need_meter *meter)
{
    for (size_t i = 0; i < meter->watch_count; i++)
        free(meter->watches[i].history);
    free(meter->watches);
}

/* The accesses since the previous call. */
static access_count take_accesses(sram_watch *watch)
{
    const access_count now = {.all = watch->sram->accesses, .cold = watch->sram->cold_accesses};
    const access_count taken = {.all = now.all - watch->before.all, .cold = now.cold - watch->before.cold};
    watch->before = now;
    return taken;
}

void need_discard_accesses(need_meter *meter)
{
    for (size_t i = 0; i < meter->watch_count; i++)
        take_accesses(&meter->watches[i]);
}

access_count need_count_interval(sram_watch *watch, uint64_t elapsed)
{
    const access_count latest = take_accesses(watch);
    const size_t point = (size_t)ilogb((double)elapsed);
    if (point < WB_CURVE_POINTS) {
        watch->curve[point].all += latest.all;
        watch->curve[point].cold += latest.cold;
    }
    return latest;
}

const char *need_slowest_sram(const need_meter *meter)
{
    const sram_watch *slowest = NULL;
    for (size_t i = 0; i < meter->watch_count; i++)
        if (meter->watches[i].caps > (slowest ? slowest->caps : 0))
            slowest = &meter->watches[i];
    return slowest ? slowest->sram->name : NULL;
}
