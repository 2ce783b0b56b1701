#include "mix/result.h"

#include "base/interrupt.h"
#include "mix/figures.h"
#include "report/result.h"
#include "run/estimates/estimates.h"

#include <math.h>
#include <stdlib.h>

static bool has_warning(const json_t *run, const json_t *sentence)
{
    const json_t *const warnings = json_object_get(run, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        if (json_equal(json_array_get(warnings, i), sentence))
            return true;
    return false;
}

/* What all cores say stands once, and the rest with its core. */
static json_t *warnings_of(const mix *test, const json_t *cores, size_t trial_index, const mix_figures *found)
{
    json_t *const all = json_array();
    for (size_t core = 0; core < test->count; core++) {
        const json_t *const own = json_object_get(json_array_get(cores, core), "warnings");
        for (size_t i = 0; i < json_array_size(own); i++) {
            json_t *const sentence = json_array_get(own, i);
            bool is_common = true;
            for (size_t other = 0; other < test->count; other++)
                is_common &= has_warning(json_array_get(cores, other), sentence);
            if (!is_common || core == 0)
                push(all, is_common ? json_incref(sentence)
                                    : json_sprintf("core %zu: %s", core, text_of(sentence)));
        }
        if (isnan(found->alone_cpis[core].low) && !interrupt_signal())
            push(all, json_sprintf("core %zu: Its run alone had too few samples for a confidence interval. "
                                   "Raise --fraction or leave it out, or use --error.",
                                   core));
    }
    if (interrupt_signal() && isnan(found->weighted_speedup.value))
        push(all,
             make_text(
                 "The interrupt came before every workload had run alone, so some slowdowns are unknown."));
    if (test->trials[trial_index].missed_target)
        push(all, json_sprintf("The error target of %g%% was not met within --max-fraction %g%%.",
                               100 * test->asked.error, 100 * test->asked.max_fraction));
    return all;
}

static void put_core_figures(json_t *run, const mix_figures *found, size_t core)
{
    const wb_estimate cpi = found->cpis[core];
    put(run, "cpi", make_estimate(cpi));
    put(run, "ipc",
        make_estimate((wb_estimate){.value = 1 / cpi.value, .low = 1 / cpi.high, .high = 1 / cpi.low}));
    put(run, "cycles", make_estimate(scaled(cpi, number_at(run, "instructions"))));
    put(run, "alone_cpi", make_estimate(found->alone_cpis[core]));
    put(run, "slowdown", make_estimate(found->slowdowns[core]));
    put(run, "pace_allowance", make_number(found->pace_allowances[core]));
}

static json_t *machine_result(const mix *test, size_t trial_index, size_t design_index)
{
    const mix_figures found = figures_of(test, trial_index, design_index);
    json_t *const result = json_deep_copy(test->trials[trial_index].outcomes[design_index].document),
                  *const cores = json_object_get(result, "cores");
    for (size_t core = 0; core < test->count; core++)
        put_core_figures(json_array_get(cores, core), &found, core);
    put(result, "weighted_speedup", make_estimate(found.weighted_speedup));
    put(result, "harmonic_speedup", make_estimate(found.harmonic_speedup));
    put(result, "worst_slowdown", make_estimate(found.worst_slowdown));
    put(result, "partial", json_boolean(interrupt_signal()));
    put(result, "seconds", make_number(number_at(result, "model_seconds") + test->alone_seconds));
    put(result, "rounds", json_deep_copy(test->trials[trial_index].rounds));
    put(result, "program",
        json_pack("{s[] si}", "argv", "exit_status",
                  interrupt_signal() ? EXIT_SIGNAL_BASE + interrupt_signal() : 0));
    put(result, "warnings", warnings_of(test, cores, trial_index, &found));
    if (trial_index > 0 && test->asked.trial_count > 2)
        json_object_del(result, "progress");
    return result;
}

static json_t *comparison_entry(const mix *test, size_t trial_index, size_t design_index)
{
    const mix_speedups found = figures_compare(test, trial_index, design_index);
    json_t *const of_cores = json_array();
    for (size_t core = 0; core < test->count; core++)
        push(of_cores, make_estimate(found.of_cores[core]));
    return json_pack("{so so so so so ss so}", "name", make_text(test->asked.designs[design_index].name),
                     "speedup", make_estimate(found.speedup), "core_speedups", of_cores, "warmup_allowance",
                     make_number(found.allowance), "p_value", make_number(design_index ? found.p_value : NAN),
                     "verdict", design_index ? verdict_of(found.speedup, found.is_exact) : "baseline",
                     "result", machine_result(test, trial_index, design_index));
}

json_t *mix_trial_result(const mix *test, size_t trial_index)
{
    if (test->asked.design_count == 1)
        return machine_result(test, trial_index, 0);
    json_t *const machines = json_array();
    for (size_t i = 0; i < test->asked.design_count; i++)
        push(machines, comparison_entry(test, trial_index, i));
    return json_pack("{si ss so}", "format", RESULT_FORMAT, "correction", "bonferroni", "machines", machines);
}

/* NOLINTNEXTLINE(misc-no-recursion): a validation holds comparisons, which hold runs */
void present_as_one_core(json_t *document)
{
    if (result_kind_of(document) == RESULT_RUN) {
        const wb_estimate one = {.value = 1, .low = 1, .high = 1};
        json_t *const core = json_deep_copy(document);
        json_object_set(core, "alone_cpi", json_object_get(core, "cpi"));
        put(core, "slowdown", make_estimate(one));
        put(document, "cores", json_pack("[o]", core));
        put(document, "weighted_speedup", make_estimate(one));
        put(document, "harmonic_speedup", make_estimate(one));
        put(document, "worst_slowdown", make_estimate(one));
        return;
    }
    static const char *const inner[] = {"result", "full", "truth", "machines", "runs"};
    for (size_t i = 0; i < COUNT_OF(inner) && json_is_object(document); i++)
        present_as_one_core(json_object_get(document, inner[i]));
    for (size_t i = 0; i < json_array_size(document); i++)
        present_as_one_core(json_array_get(document, i));
}
