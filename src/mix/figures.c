#include "mix/figures.h"

#include "tuning.h"

#include <math.h>

static double relative_error(const cpi_term *term)
{
    return fmax(term->sampled.standard_error / term->sampled.value, 0); /* 0 where it is unknown */
}

/* If a core's clock ran wrong against another's by some share, it met that much more or less of the other's
 * load. What it lost to the others may be off by as much. */
static double pace_allowance(const mix *test, const mix_outcome *result, size_t core, double alone_cpi)
{
    const cpi_term *const own = &result->cpis[core];
    double most = 0;
    for (size_t other = 0; other < test->count && own->sampled.standard_error != 0; other++) {
        const double over_the_run = fabs(result->pace_errors[other] - result->pace_errors[core]) +
                                    hypot(relative_error(own), relative_error(&result->cpis[other]));
        const double in_phases =
            lasting_pace_error * hypot(result->pace_scatters[core], result->pace_scatters[other]);
        most = other == core ? most : fmax(most, hypot(over_the_run, in_phases));
    }
    return most * fmin(fabs(1 - alone_cpi / own->sampled.value), 1);
}

/* The cores' terms with that allowance. */
static void take_terms(const mix *test, size_t trial_index, size_t design_index,
                       cpi_term terms[MOST_MIX_CORES])
{
    const mix_outcome *const result = &test->trials[trial_index].outcomes[design_index];
    for (size_t core = 0; core < test->count; core++) {
        terms[core] = result->cpis[core];
        terms[core].allowance += pace_allowance(
            test, result, core, mix_alone(test, core, trial_index, design_index)->sampled.value);
    }
}

static double confidence_of(const mix *test)
{
    return test->asked.trials->config.confidence;
}

static wb_estimate cpi_of(const mix *test, const cpi_term *term, size_t design_index)
{
    wb_estimate cpi = combine(term->sampled.value, &(dependence){term, 1}, 1, confidence_of(test), NULL);
    const double least = fmin(config_least_cpi(&test->asked.designs[design_index].config), cpi.value);
    cpi.low = cpi.low < least ? least : cpi.low;
    return cpi;
}

static double larger(double one, double other)
{
    return isnan(one) || isnan(other) ? NAN : fmax(one, other);
}

mix_figures figures_of(const mix *test, size_t trial_index, size_t design_index)
{
    cpi_term terms[MOST_MIX_CORES];
    take_terms(test, trial_index, design_index, terms);
    const double confidence = confidence_of(test);
    mix_figures found = {0};
    double speedups = 0, slowdowns = 0;
    for (size_t core = 0; core < test->count; core++) {
        const cpi_term *const alone = mix_alone(test, core, trial_index, design_index);
        found.cpis[core] = cpi_of(test, &terms[core], design_index);
        found.alone_cpis[core] = cpi_of(test, alone, design_index);
        found.pace_allowances[core] =
            terms[core].allowance - test->trials[trial_index].outcomes[design_index].cpis[core].allowance;
        const wb_estimate slowdown = found.slowdowns[core] =
            combine(terms[core].sampled.value / alone->sampled.value,
                    (const dependence[]){{&terms[core], 1}, {alone, -1}}, 2, confidence, NULL);
        speedups += 1 / slowdown.value;
        slowdowns += slowdown.value;
        found.worst_slowdown = (wb_estimate){.value = larger(found.worst_slowdown.value, slowdown.value),
                                             .low = larger(found.worst_slowdown.low, slowdown.low),
                                             .high = larger(found.worst_slowdown.high, slowdown.high)};
    }
    dependence weighted[2 * MOST_MIX_CORES], harmonic[2 * MOST_MIX_CORES];
    for (size_t i = 0; i < 2 * test->count; i++) {
        const size_t core = i / 2;
        const cpi_term *const on = i % 2 ? mix_alone(test, core, trial_index, design_index) : &terms[core];
        const double sign = i % 2 ? 1 : -1, slowdown = found.slowdowns[core].value;
        weighted[i] = (dependence){.on = on, .elasticity = sign / slowdown / speedups};
        harmonic[i] = (dependence){.on = on, .elasticity = sign * slowdown / slowdowns};
    }
    found.weighted_speedup = combine(speedups, weighted, 2 * test->count, confidence, NULL);
    found.harmonic_speedup =
        combine((double)test->count / slowdowns, harmonic, 2 * test->count, confidence, NULL);
    return found;
}

/* Both weighted speed-ups are over the first machine's CPIs alone. With its own, a machine would get no
 * credit for what helps a workload alone as well. */
mix_speedups figures_compare(const mix *test, size_t trial_index, size_t design_index)
{
    const design *const designs = test->asked.designs;
    const mix_outcome *const outcomes = test->trials[trial_index].outcomes;
    mix_speedups found = {.speedup = {.value = 1, .low = 1, .high = 1}, .p_value = 1, .is_exact = true};
    for (size_t core = 0; core < test->count; core++)
        found.of_cores[core] = found.speedup;
    if (config_compare(&designs->config, &designs[design_index].config, "") == SAME_MACHINE)
        return found;
    cpi_term first[MOST_MIX_CORES], other[MOST_MIX_CORES];
    take_terms(test, trial_index, 0, first);
    take_terms(test, trial_index, design_index, other);
    const double comparisons = (double)test->asked.design_count - 1,
                 confidence = 1 - (1 - confidence_of(test)) / comparisons;
    double first_sum = 0, other_sum = 0;
    for (size_t core = 0; core < test->count; core++) {
        first_sum += mix_alone(test, core, trial_index, 0)->sampled.value / first[core].sampled.value;
        other_sum += mix_alone(test, core, trial_index, 0)->sampled.value / other[core].sampled.value;
    }
    dependence list[3 * MOST_MIX_CORES];
    for (size_t core = 0; core < test->count; core++) {
        const cpi_term *const alone = mix_alone(test, core, trial_index, 0);
        const double first_share = alone->sampled.value / first[core].sampled.value / first_sum,
                     other_share = alone->sampled.value / other[core].sampled.value / other_sum;
        list[3 * core] = (dependence){.on = &first[core], .elasticity = first_share};
        list[3 * core + 1] = (dependence){.on = &other[core], .elasticity = -other_share};
        list[3 * core + 2] = (dependence){.on = alone, .elasticity = other_share - first_share};
        found.of_cores[core] =
            combine(first[core].sampled.value / other[core].sampled.value,
                    (const dependence[]){{&first[core], 1}, {&other[core], -1}}, 2, confidence, NULL);
    }
    found.speedup = combine(other_sum / first_sum, list, 3 * test->count, confidence, &found.allowance);
    const double p_value = wb_estimate_p_value(found.speedup, 1) * comparisons;
    found.p_value = p_value > 1 ? 1 : p_value;
    found.is_exact = outcomes->is_exact && outcomes[design_index].is_exact;
    return found;
}
