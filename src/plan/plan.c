#include "plan/plan.h"

#include <stdlib.h>
#include <string.h>

selection *plan_select(plan *made, wb_method method, uint64_t seed, uint64_t unit_intervals)
{
    for (selection *known = made->selections; known != made->selections + made->count; known++)
        if (known->method == method && known->seed == seed && known->unit_intervals == unit_intervals)
            return known;
    made->selections = reserve(made->selections, &made->capacity, made->count + 1, sizeof(selection));
    made->selections[made->count] =
        (selection){.method = method, .seed = seed, .unit_intervals = unit_intervals};
    return &made->selections[made->count++];
}

void plan_release(plan *made)
{
    for (size_t s = 0; s < made->count; s++) {
        selection *const chosen = &made->selections[s];
        selection_drop_profiles(chosen);
        free(chosen->units);
    }
    free(made->selections);
    free(made->identity);
    free(made->workload);
    *made = (plan){0};
}

void selection_drop_profiles(selection *chosen)
{
    for (size_t i = 0; i < chosen->count; i++) {
        for (size_t stream = 0; chosen->reuse && stream < WB_STREAMS; stream++)
            wb_reuse_profile_release(&chosen->reuse[i].streams[stream]);
        if (chosen->matches)
            wb_histogram_release(&chosen->matches[i]);
    }
    free(chosen->reuse);
    free(chosen->matches);
    chosen->reuse = NULL;
    chosen->matches = NULL;
}

void selection_take_points(selection *chosen, const wb_simpoint *points, size_t count)
{
    free(chosen->units);
    chosen->units = allocate(count, sizeof(wb_unit));
    chosen->count = 0;
    for (size_t i = 0; i < count; i++)
        if (points[i].weight > 0)
            chosen->units[chosen->count++] = (wb_unit){.first = points[i].vector * chosen->unit_intervals,
                                                       .length = chosen->unit_intervals,
                                                       .weight = points[i].weight};
}

size_t keep_heaviest(wb_simpoint *points, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (points[i].weight > points[0].weight)
            points[0] = points[i];
    points[0].weight = 1;
    return 1;
}

/* As in the paper, the first-level data cache decides. A wide line may be several profiled ones. */
static uint64_t mse_lines(const experiment *test, const warmup_choice *choice)
{
    uint64_t most = 0;
    for (size_t i = 0; i < test->design_count; i++) {
        const cache_config *const cache = &test->designs[i].config.caches[L1D];
        const uint64_t lines = wb_mse_lines(cache->size / cache->line / cache->ways, cache->ways,
                                            choice->parameter, choice->alpha, choice->beta) *
                               ((cache->line + PROFILED_LINE - 1) / PROFILED_LINE);
        most = lines > most ? lines : most;
    }
    return most;
}

bool plan_equip(const selection *chosen, const experiment *test, trial *one, failure *why)
{
    const warmup_choice *const choice = &one->choice;
    if (wb_warmup_has(choice->kind, WB_TRAIT_PROFILED) &&
        (choice->kind == WB_WARMUP_BHM ? !chosen->matches : !chosen->reuse))
        return fail(why, "the plan has no profile for --warmup %s", one->warmup);
    wb_unit *const units = allocate(chosen->count, sizeof(wb_unit));
    memcpy(units, chosen->units, chosen->count * sizeof(wb_unit));
    one->config.units = units;
    one->config.unit_count = chosen->count;
    one->config.seed = chosen->seed;
    if (choice->kind == WB_WARMUP_BHM)
        return succeeded(wb_bhm_leads(chosen->matches, chosen->count,
                                      (uint64_t)choice->parameter * chosen->count, 1, units),
                         why);
    const uint64_t lines = choice->kind == WB_WARMUP_MSE ? mse_lines(test, choice) : 0;
    for (size_t i = 0; i < chosen->count; i++) {
        if (choice->kind == WB_WARMUP_MSE)
            wb_mse_leads(chosen->reuse[i].streams, lines, &units[i]);
        else if (choice->kind == WB_WARMUP_MRRL)
            wb_mrrl_leads(chosen->reuse[i].streams, choice->parameter, &units[i]);
        else if (choice->kind == WB_WARMUP_BLRL)
            wb_blrl_leads(chosen->reuse[i].streams, choice->parameter, &units[i]);
    }
    return true;
}
