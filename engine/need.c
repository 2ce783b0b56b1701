#include "need.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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
    const access_count now = {watch->sram->accesses, watch->sram->cold_accesses};
    const access_count taken = {now.all - watch->before.all, now.cold - watch->before.cold};
    watch->before = now;
    return taken;
}

void need_discard_accesses(need_meter *meter)
{
    for (size_t i = 0; i < meter->watch_count; i++)
        take_accesses(&meter->watches[i]);
}

void need_begin(need_meter *meter)
{
    meter->learning = true;
    meter->elapsed = 0;
    need_discard_accesses(meter);
    for (size_t i = 0; i < meter->watch_count; i++) {
        meter->watches[i].window = (access_count){0, 0};
        memset(meter->watches[i].history, 0, meter->rule.window * sizeof(access_count));
    }
}

/* Rolls one SRAM's window on and returns its cold share. An SRAM without accesses counts as warm. */
static double roll_window(sram_watch *watch, size_t slot, size_t curve_point)
{
    const access_count latest = take_accesses(watch);
    watch->window.all += latest.all - watch->history[slot].all;
    watch->window.cold += latest.cold - watch->history[slot].cold;
    watch->history[slot] = latest;
    if (curve_point < WB_CURVE_POINTS) {
        watch->curve[curve_point].all += latest.all;
        watch->curve[curve_point].cold += latest.cold;
    }
    return watch->window.all ? (double)watch->window.cold / (double)watch->window.all : 0;
}

void need_advance(need_meter *meter)
{
    const size_t slot = meter->elapsed++ % meter->rule.window;
    const size_t curve_point = (size_t)ilogb((double)meter->elapsed);
    sram_watch *coldest = NULL;
    double coldest_share = 0;
    for (size_t i = 0; i < meter->watch_count; i++) {
        const double share = roll_window(&meter->watches[i], slot, curve_point);
        if (share > coldest_share) {
            coldest_share = share;
            coldest = &meter->watches[i];
        }
    }
    if (!meter->learning)
        return;
    if (coldest && 1 - coldest_share < meter->rule.threshold) {
        if (meter->elapsed < meter->rule.cap)
            return;
        meter->capped++;
        coldest->caps++;
    }
    meter->learning = false;
    meter->measured++;
    meter->total += (double)meter->elapsed;
}

uint64_t need_mean(const need_meter *meter)
{
    return meter->measured ? (uint64_t)round(meter->total / (double)meter->measured) : meter->rule.window;
}

const char *need_slowest_sram(const need_meter *meter)
{
    const sram_watch *slowest = NULL;
    for (size_t i = 0; i < meter->watch_count; i++)
        if (meter->watches[i].caps > (slowest ? slowest->caps : 0))
            slowest = &meter->watches[i];
    return slowest ? slowest->sram->name : NULL;
}
