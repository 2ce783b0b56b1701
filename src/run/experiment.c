/* Runs the workload again, with larger fractions, until every trial has met the error bound or given up. */
#include "run/experiment.h"

#include "run/estimates/estimates.h"
#include "run/estimates/pairing.h"
#include "run/simulation.h"

#include <math.h>
#include <stdlib.h>

enum { SAMPLE_LIMIT = 2 * WB_LEAST_SAMPLE_LIMIT };

/* Of what the bound applies to: the CPI of a lone design, or a speed-up. NaN without an interval. */
static double half_width(const experiment *test, const trial *one, size_t design_index)
{
    return relative_half_width(design_index ? estimated_speedup(test, one, design_index).speedup
                                            : estimated_cpi(test, one, 0));
}

static size_t widest_design(const experiment *test, const trial *one)
{
    size_t widest = test->design_count > 1;
    for (size_t i = 2; i < test->design_count; i++)
        if (isnan(half_width(test, one, i)) || half_width(test, one, i) > half_width(test, one, widest))
            widest = i;
    return widest;
}

/* Samples can narrow only their own part of the width, and no more of them fit than fill the windows. */
static double next_fraction_in_windows(const experiment *test, size_t samples, width_parts parts,
                                       double fraction)
{
    const double room = test->error - parts.allowances, windows = parts.windows * parts.windows;
    if (room <= parts.windows)
        return fraction;
    const double own = parts.sampling * parts.sampling - windows;
    return fmin(wb_next_fraction(fraction, samples, sqrt(own < 0 ? 0 : own), sqrt(room * room - windows)),
                open_share(&test->work.recorded->run));
}

static double next_fraction(const experiment *test, const trial *one, double fraction)
{
    const size_t samples = wb_engine_summary(one->lane->engine).samples;
    const width_parts parts = estimated_width_parts(test, one, widest_design(test, one));
    if (work_has_windows(&test->work))
        return next_fraction_in_windows(test, samples, parts, fraction);
    /* The allowances for warm-up are gone in a later round, which has no windows and gives every branch. */
    return fmax(wb_next_fraction(fraction, samples, parts.sampling, test->error),
                lane_is_guided(one->lane) ? WB_WHOLE_REPLAY_FRACTION : 0);
}

/* Lets a new lane sample most where the trial's last one was least certain. */
static bool learn_from_last_round(const experiment *test, trial *one, lane *next, failure *why)
{
    if (!one->lane || !lane_is_guided(next))
        return true;
    const size_t widest = widest_design(test, one);
    next->earlier =
        (earlier_round){one->lane->engine, widest ? lane_column(one->lane, widest, CYCLES) : WB_INSTRUCTIONS};
    one->lane->engine = NULL;
    return lane_restart(next, why);
}

static void add_round(const experiment *test, trial *one, double fraction)
{
    one->rounds = reserve(one->rounds, &one->round_capacity, one->round_count + 1, sizeof(round_result));
    wb_estimate *const cpis = allocate(test->design_count, sizeof(wb_estimate));
    for (size_t i = 0; i < test->design_count; i++)
        cpis[i] = estimated_cpi(test, one, i);
    one->rounds[one->round_count++] =
        (round_result){fraction, cpis, half_width(test, one, widest_design(test, one))};
}

static void conclude_round(const experiment *test, trial *one)
{
    const wb_summary summary = wb_engine_summary(one->lane->engine);
    const double simulated = (double)summary.detailed_instructions / fmax((double)summary.instructions, 1);
    const double fraction = one->config.fraction > 0 ? one->config.fraction : simulated;
    add_round(test, one, fraction);
    const double width = test->error > 0 ? half_width(test, one, widest_design(test, one)) : 0;
    one->settled = width <= test->error || test->work.outcome.interrupted || summary.instructions == 0;
    if (one->settled)
        return;
    const double next = fmin(next_fraction(test, one, fraction), test->max_fraction);
    one->settled = one->missed_target = next <= fraction;
    if (one->settled)
        return;
    one->config.fraction = next;
    if (next >= 1) {
        one->config.method = WB_METHOD_FULL;
        one->config.warmup = WB_WARMUP_DEFAULT;
    }
}

static uint64_t largest_cache_lines(const experiment *test)
{
    uint64_t most = 0;
    for (const design *one = test->designs; one < test->designs + test->design_count; one++) {
        const cache_config *const last = &one->config.caches[config_last_level(&one->config)];
        most = last->size / last->line > most ? last->size / last->line : most;
    }
    return most;
}

static lane_shortcuts shortcuts_for(const experiment *test, const wb_config *config, size_t round,
                                    pool *workers)
{
    const workload *const work = &test->work;
    lane_shortcuts shortcuts = {.sample_limit = test->wants_every_sample || config->units ? 0 : SAMPLE_LIMIT,
                                .workers = workers};
    if (work->recorded) {
        shortcuts.keeps_apart = true;
        shortcuts.windows.segment = work_has_windows(work) ? work->recorded->run.segment : 0;
    }
    if (test->records_all || work->trace || work->recording.recorder != RECORDER_NATIVE)
        return shortcuts;
    const bool is_guided = wb_method_has(config->method, WB_TRAIT_GUIDED);
    shortcuts.skips = !is_guided && !wb_method_has(config->method, WB_TRAIT_EXHAUSTIVE) &&
                      !wb_warmup_has(config->warmup, WB_TRAIT_REPLAYS_LINES);
    /* A large fraction or a later round asks for a narrower interval than windows allow. */
    if (is_guided && config->fraction < WB_WHOLE_REPLAY_FRACTION && round == 0)
        shortcuts.windows = window_shape_for(work->interval, largest_cache_lines(test));
    return shortcuts;
}

/* Builds a fresh lane for each trial that is not settled, and lists them. */
static bool start_lanes(experiment *test, size_t round, pool *workers, lane **lanes, size_t *count,
                        failure *why)
{
    for (size_t i = 0; i < test->trial_count; i++) {
        trial *const one = &test->trials[i];
        if (one->settled)
            continue;
        one->has_truth = test->first_is_truth && i > 0 && round == 0;
        one->borrows_truth =
            test->first_is_truth && round > 0 && wb_method_has(one->config.method, WB_TRAIT_EXHAUSTIVE);
        if (one->borrows_truth) {
            lane_free(one->lane);
            one->lane = test->trials[0].lane;
            conclude_round(test, one);
            continue;
        }
        /* Rounds must not share their luck, nor a later round of one seed that of another. */
        wb_config config = one->config;
        config.seed += (uint64_t)round << 48;
        lane *const next = lane_new(&config, shortcuts_for(test, &config, round, workers), test->designs,
                                    test->design_count, why);
        const bool good = next && learn_from_last_round(test, one, next, why);
        lane_free(one->lane);
        one->lane = next;
        if (!good)
            return false;
        one->lane->truth = one->has_truth ? test->trials[0].lane : NULL;
        if (i == 0 && test->wants_functions)
            team_profile_cycles(one->lane->machines);
        lanes[(*count)++] = one->lane;
    }
    return true;
}

bool experiment_run(experiment *test, failure *why)
{
    for (const trial *one = test->trials; one < test->trials + test->trial_count; one++)
        if (work_has_windows(&test->work) && !wb_method_has(one->config.method, WB_TRAIT_GUIDED))
            return refuse_windows(&test->work, why);
    lane **const lanes = allocate(test->trial_count, sizeof(lane *));
    const size_t most_tasks = 2 * test->trial_count * test->design_count;
    pool *const workers =
        test->threads > 1 ? pool_new(test->threads < most_tasks ? test->threads : most_tasks) : NULL;
    /* The threads go to the lanes or to each lane's machines, whichever are more. */
    const bool shares_out_lanes = test->trial_count > test->design_count;
    bool good = true;
    for (size_t round = 0; good; round++) {
        size_t count = 0;
        good = start_lanes(test, round, shares_out_lanes ? NULL : workers, lanes, &count, why);
        if (!good || count == 0)
            break;
        good = simulate_lanes(test, lanes, count, round, shares_out_lanes ? workers : NULL, why);
        for (size_t i = 0; i < test->trial_count && good; i++)
            if (!test->trials[i].settled)
                conclude_round(test, &test->trials[i]);
    }
    free(lanes);
    pool_free(workers);
    return good;
}

void design_release(design *old)
{
    free(old->name);
    text_list_free(&old->notes);
}

void experiment_release(experiment *test)
{
    for (size_t i = 0; i < test->trial_count; i++) {
        trial *const one = &test->trials[i];
        for (size_t round = 0; round < one->round_count; round++)
            free(one->rounds[round].cpis);
        free(one->rounds);
        free(one->warmup);
        free((void *)one->config.units);
        if (!one->borrows_truth)
            lane_free(one->lane);
    }
    for (size_t i = 0; i < test->design_count; i++)
        design_release(&test->designs[i]);
    for (size_t kind = 0; kind < STALL_SITE_KINDS; kind++)
        stall_site_list_release(&test->stall_sites[kind]);
    free(test->trials);
    free(test->designs);
    hot_list_release(&test->functions);
    workload_release(&test->work);
}
