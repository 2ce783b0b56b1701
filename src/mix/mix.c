#include "mix/mix.h"

#include "base/clock.h"
#include "base/interrupt.h"
#include "mix/alone.h"
#include "mix/figures.h"
#include "mix/outcome.h"
#include "run/estimates/estimates.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int compare_texts(const char *one, const char *other)
{
    return strcmp(one ? one : "", other ? other : "");
}

static int compare_counts(uint64_t one, uint64_t other)
{
    return (one > other) - (one < other);
}

static int compare_workloads(const mix_workload *one, const mix_workload *other)
{
    int order = compare_texts(one->work.trace, other->work.trace);
    for (size_t i = 0; !order && i < one->words.count && i < other->words.count; i++)
        order = strcmp(one->words.items[i], other->words.items[i]);
    const int ties[] = {
        compare_counts(one->words.count, other->words.count), compare_texts(one->input, other->input),
        compare_counts(one->work.skip, other->work.skip), compare_counts(one->work.limit, other->work.limit)};
    for (size_t i = 0; !order && i < COUNT_OF(ties); i++)
        order = ties[i];
    return order;
}

bool mix_prepare(mix *test, failure *why)
{
    for (size_t i = 0; i < test->count; i++) {
        mix_workload *const own = &test->workloads[i];
        own->original = i;
        for (size_t j = test->count; j-- > 0;) {
            const int order = compare_workloads(&test->workloads[j], own);
            own->rank += order < 0 || (order == 0 && j < i);
            own->original = order == 0 ? j : own->original;
        }
    }
    for (design *each = test->asked.designs; each < test->asked.designs + test->asked.design_count; each++)
        if (!config_fit_cores(&each->config, test->count, why) || !machine_check(&each->config, why))
            return fail_at(why, "machine %s", each->name);
    return true;
}

static bool run_design(mix *test, const trial *way, draws *chances, size_t design_index, mix_outcome *result,
                       failure *why)
{
    const experiment *const asked = &test->asked;
    processor_orders orders = {.workloads = test->workloads,
                               .count = test->count,
                               .machine = &asked->designs[design_index],
                               .sampling = way->config,
                               .draws = chances,
                               .progress = test->progress,
                               .progress_context = test->progress_context};
    /* A lead-in would tilt a comparison of predictors. */
    for (size_t i = 1; i < asked->design_count && way->config.method == WB_METHOD_GUIDED; i++)
        if (!branch_units_agree(&asked->designs[i].config, &asked->designs->config))
            orders.sampling.warmup = WB_WARMUP_FULL;
    const double start = clock_seconds();
    processor *const ran = processor_run(&orders, why);
    if (test->progress)
        test->progress(test->progress_context, NULL);
    if (!ran)
        return false;
    mix_outcome_release(result);
    *result = outcome_of(ran, &orders, way, clock_seconds() - start);
    processor_free(ran);
    return true;
}

static bool run_round(mix *test, size_t trial_index, failure *why)
{
    mix_trial *const own = &test->trials[trial_index];
    const trial *const way = &test->asked.trials[trial_index];
    /* Rounds must not share their luck, nor a later round of one seed that of another. */
    draws chances = {.seed = way->config.seed + ((uint64_t)json_array_size(own->rounds) << 48),
                     .interval = way->config.interval_instructions,
                     .fraction = way->config.method == WB_METHOD_FULL ? 1 : way->config.fraction};
    bool good = true;
    for (size_t i = 0; i < test->asked.design_count && good; i++)
        good = run_design(test, way, &chances, i, &own->outcomes[i], why);
    draws_forget(&chances);
    return good;
}

static double wider(double width, wb_estimate estimate)
{
    return isnan(width) || isnan(estimate.low) ? NAN : fmax(width, relative_half_width(estimate));
}

/* Of what an error bound applies to: every core's CPI and the weighted speed-up, or the machines' speed-ups.
 */
static double half_width(const mix *test, size_t trial_index)
{
    double width = 0;
    for (size_t i = 1; i < test->asked.design_count; i++)
        width = wider(width, figures_compare(test, trial_index, i).speedup);
    if (test->asked.design_count > 1)
        return width;
    const mix_figures found = figures_of(test, trial_index, 0);
    for (size_t core = 0; core < test->count; core++)
        width = wider(width, found.cpis[core]);
    return wider(width, found.weighted_speedup);
}

static double fewest_samples(const mix *test, const mix_outcome *result)
{
    double fewest = INFINITY;
    for (size_t core = 0; core < test->count; core++)
        if (result->cpis[core].sampled.standard_error != 0)
            fewest = fmin(fewest, (double)result->cpis[core].residual_count);
    return isinf(fewest) ? 0 : fewest;
}

/* Returns whether another is needed. */
static bool conclude_round(mix *test, size_t trial_index)
{
    mix_trial *const own = &test->trials[trial_index];
    wb_config *const config = &test->asked.trials[trial_index].config;
    const double width = half_width(test, trial_index), bound = test->asked.error;
    const double fraction =
        config->fraction > 0 ? config->fraction : number_at(own->outcomes->document, "detailed_fraction");
    push(own->rounds,
         json_pack("{so so}", "fraction", make_number(config->method == WB_METHOD_FULL ? 1 : fraction),
                   "half_width", make_number(width)));
    if (bound == 0 || width <= bound || interrupt_signal())
        return false;
    const double next =
        fmin(wb_next_fraction(fraction, (size_t)fewest_samples(test, own->outcomes), width, bound),
             test->asked.max_fraction);
    own->missed_target = next <= fraction || config->method == WB_METHOD_FULL;
    if (own->missed_target)
        return false;
    config->fraction = next;
    if (next >= 1) {
        config->method = WB_METHOD_FULL;
        config->warmup = WB_WARMUP_DEFAULT;
    }
    return true;
}

bool mix_run(mix *test, failure *why)
{
    test->trials = allocate(test->asked.trial_count, sizeof(mix_trial));
    for (size_t i = 0; i < test->asked.trial_count; i++)
        test->trials[i] = (mix_trial){.outcomes = allocate(test->asked.design_count, sizeof(mix_outcome)),
                                      .rounds = json_array()};
    /* The mix comes before the runs alone, so that a core's failure shows at once. */
    for (size_t i = 0; i < test->asked.trial_count; i++)
        do {
            if (!run_round(test, i, why) || (!test->alone[0] && !run_alone(test, why)))
                return false;
        } while (conclude_round(test, i));
    return true;
}

void mix_release(mix *test)
{
    for (size_t i = 0; test->trials && i < test->asked.trial_count; i++) {
        for (size_t d = 0; d < test->asked.design_count; d++)
            mix_outcome_release(&test->trials[i].outcomes[d]);
        free(test->trials[i].outcomes);
        json_decref(test->trials[i].rounds);
    }
    free(test->trials);
    for (size_t i = 0; i < test->count; i++) {
        workload_release(&test->workloads[i].work);
        text_list_free(&test->workloads[i].words);
        free(test->workloads[i].title);
        free(test->alone[i]);
    }
    experiment_release(&test->asked);
}
