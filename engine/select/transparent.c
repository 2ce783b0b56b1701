/* Transparent Sampling (Khan, Gracia Pérez and Temam).
 *
 * 1. Each interval starts a sample with probability F / (W + 1), where F is the fraction to simulate.
 * 2. The sample clears every SRAM's warm bits, warms up in detail for W intervals, and measures the next.
 * 3. Its need is the number of intervals until, over a rolling window, nearly all accesses to each SRAM are
 *    warm. If it is still cold after its measurement, it runs on to learn that.
 * 4. W is the mean of the needs so far.
 *
 * engine.c runs the intervals as the two descriptors at the end say. */
#include "select/transparent.h"

#include "budget.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

/* The paper's: 99.9% of the accesses in the last 100 intervals. */
const need_rule paper_need_rule = {.window = 100, .threshold = 0.999, .cap = TRANSPARENT_NEED_CAP};

double start_probability(const selector *from)
{
    return from->fraction * (double)from->unit_length / (double)(from->warmup + from->unit_length);
}

static double draw(selector *from, uint64_t first)
{
    (void)first;
    return draw_weight(from, &from->draws, start_probability(from) * budget_pace(from) * budget_factor(from));
}

static bool next(selector *from, wb_unit *unit)
{
    return next_drawn_unit(from, draw, unit);
}

void need_begin(need_meter *meter)
{
    meter->learning = true;
    meter->elapsed = 0;
    need_discard_accesses(meter);
    for (sram_watch *watch = meter->watches; watch < meter->watches + meter->watch_count; watch++) {
        watch->window = (access_count){0};
        memset(watch->history, 0, meter->rule.window * sizeof(access_count));
    }
}

/* Rolls one SRAM's window on by an interval, and returns the share of its accesses that were warm. */
static double roll_window(sram_watch *watch, size_t slot, access_count latest)
{
    watch->window.all += latest.all - watch->history[slot].all;
    watch->window.cold += latest.cold - watch->history[slot].cold;
    watch->history[slot] = latest;
    return watch->window.all ? 1 - (double)watch->window.cold / (double)watch->window.all : 1;
}

void need_advance(need_meter *meter)
{
    const size_t slot = meter->elapsed++ % meter->rule.window;
    sram_watch *coldest = NULL; /* Of those below the threshold */
    double least_share = meter->rule.threshold;
    for (sram_watch *watch = meter->watches; watch < meter->watches + meter->watch_count; watch++) {
        const double warm_share = roll_window(watch, slot, need_count_interval(watch, meter->elapsed));
        if (warm_share < least_share) {
            least_share = warm_share;
            coldest = watch;
        }
    }
    if (!meter->learning || (coldest && meter->elapsed < meter->rule.cap))
        return;
    if (coldest) {
        meter->capped++;
        coldest->caps++;
    }
    meter->learning = false;
    meter->measured++;
    meter->total += (double)meter->elapsed;
}

uint64_t need_mean(const need_meter *meter)
{
    return meter->measured ? (uint64_t)lround(meter->total / (double)meter->measured) : meter->rule.window;
}

/* A sample's own need never moves its measurement: that would shift it towards code that warms easily. */
static uint64_t mean_warmup(const wb_config *config, const need_meter *need)
{
    (void)config;
    return need_mean(need);
}

const warmup_method warmup_adaptive = {.name = "adaptive", .learns = true, .detailed = mean_warmup};

const selection_method select_transparent = {
    .name = "transparent",
    .default_warmup = WB_WARMUP_ADAPTIVE,
    .may_wait = true,
    .unit_length = 1,
    .need = &paper_need_rule,
    .next = next,
};
