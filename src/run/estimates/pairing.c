#include "run/estimates/pairing.h"

#include "base/hash.h"
#include "run/estimates/estimates.h"
#include "tuning.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static uint64_t hash_count(uint64_t hash, uint64_t count)
{
    return hash_bytes(hash, &count, sizeof count);
}

static uint64_t hash_parameters(const machine_config *config, const char *prefix)
{
    uint64_t hash = HASH_START;
    config_entries list = config_list(config);
    for (const config_entry *one = list.items; one < list.items + list.count; one++)
        if (!strncmp(one->key, prefix, strlen(prefix)))
            hash = one->word ? hash_bytes(hash, one->word, strlen(one->word) + 1)
                             : hash_bytes(hash, &one->number, sizeof one->number);
    config_entries_release(&list);
    return hash;
}

static void identify(const experiment *test, const trial *one, size_t design_index, pairing *made)
{
    const machine_config *const config = &test->designs[design_index].config;
    made->draw = hash_count(HASH_START, lane_summary(one->lane).instructions);
    made->machine = hash_parameters(config, "");
    made->predictors =
        hash_count(hash_count(hash_parameters(config, "branch."), config->btb.entries), config->btb.ways);
    wb_sample sample;
    for (size_t i = 0; wb_engine_sample(one->lane->engine, i, &sample) == WB_OK; i++) {
        const double *const counts = sample.counters + lane_column(one->lane, design_index, 0);
        made->draw = hash_count(hash_count(made->draw, sample.first_instruction), sample.instructions);
        made->machine = hash_count(made->machine, (uint64_t)lrintf((float)counts[CYCLES]));
        made->predictors =
            hash_count(made->predictors, (uint64_t)lrintf((float)counts[event_counter(BRANCH, MISSES)]));
    }
}

pairing pairing_of(const experiment *test, const trial *one, size_t design_index)
{
    const wb_summary summary = wb_engine_summary(one->lane->engine);
    pairing made = {.is_exact = summary.measured_instructions == summary.instructions,
                    .from_memory = cycle_error(one, design_index, FROM_MEMORY),
                    .from_predictors = cycle_error(one, design_index, FROM_PREDICTORS)};
    identify(test, one, design_index, &made);
    wb_engine_terms(one->lane->engine, lane_column(one->lane, design_index, CYCLES), &made.cycles);
    double *const values = allocate(made.cycles.count, sizeof *values);
    for (size_t i = 0; i < made.cycles.count; i++)
        values[i] = made.cycles.values[i];
    made.cycles.values = values;
    return made;
}

void pairing_release(pairing *old)
{
    free((void *)old->cycles.values);
}

/* Errors that two machines share cancel. Different predictors share none. */
static double allowance_of(const pairing *first, const pairing *other)
{
    const warmup_error own = first->from_predictors, others = other->from_predictors;
    const bool shares_predictors = first->predictors == other->predictors;
    const double below = first->from_memory.below - other->from_memory.below +
                         shares_predictors * (own.below - others.below),
                 above = first->from_memory.above - other->from_memory.above +
                         shares_predictors * (own.above - others.above);
    const double unshared = shares_predictors ? 0 : fmax(own.below + others.above, own.above + others.below);
    return (fmax(fabs(below), fabs(above)) + unshared) / first->cycles.rate;
}

static double joint_confidence(double confidence, size_t comparisons)
{
    return 1 - (1 - confidence) / (double)comparisons;
}

bool pair_machines(const pairing *baseline, const pairing *other, double confidence, size_t comparisons,
                   paired_speedup *found)
{
    wb_estimate ratio;
    if (baseline->draw != other->draw || wb_terms_ratio(&baseline->cycles, &other->cycles, &ratio) != WB_OK)
        return false;
    const double p_value = wb_estimate_p_value(ratio, 1) * (double)comparisons;
    *found = (paired_speedup){.speedup = {.value = 1, .low = 1, .high = 1},
                              .allowance = allowance_of(baseline, other),
                              .p_value = p_value > 1 ? 1 : p_value,
                              .is_exact = baseline->is_exact};
    if (baseline->machine == other->machine)
        return true;
    const double either_way = ratio.value * found->allowance;
    wb_estimate *const speedup = &found->speedup;
    *speedup = widened(wb_estimate_at(ratio, joint_confidence(confidence, comparisons)),
                       (warmup_error){either_way, either_way});
    const double least = speedup->value * fmin(least_linear_share, speedup->value / speedup->high);
    speedup->low = speedup->low < least ? least : speedup->low;
    return true;
}

static size_t comparisons_in(const experiment *test)
{
    return test->design_count > 1 ? test->design_count - 1 : 1;
}

paired_speedup estimated_speedup(const experiment *test, const trial *one, size_t design_index)
{
    pairing first = pairing_of(test, one, 0), other = pairing_of(test, one, design_index);
    paired_speedup found = {0};
    pair_machines(&first, &other, one->config.confidence, comparisons_in(test), &found);
    pairing_release(&first);
    pairing_release(&other);
    return found;
}

/* A few terms that dominate the variance make an interval far wider than its standard error would. That
 * passes quickly with more samples, and should not be scaled up with the rest. */
static double settled_width(const wb_terms *first, const wb_terms *other, double confidence)
{
    wb_estimate found = {0};
    wb_terms_ratio(first, other, &found);
    found.freedom = fmax(found.freedom, WB_MIN_SAMPLES);
    found.skew = 0;
    return relative_half_width(wb_estimate_at(found, confidence));
}

static wb_terms without_samples(wb_terms terms)
{
    terms.values += terms.samples;
    terms.count -= terms.samples;
    terms.samples = 0;
    terms.unmeasured = 0;
    return terms;
}

width_parts estimated_width_parts(const experiment *test, const trial *one, size_t design_index)
{
    pairing first = pairing_of(test, one, 0), other = pairing_of(test, one, design_index);
    const double confidence = joint_confidence(one->config.confidence, comparisons_in(test));
    const wb_terms windows[] = {without_samples(first.cycles), without_samples(other.cycles)};
    const warmup_error own = cycle_error(one, 0, FROM_BOTH);
    const width_parts found = {
        .sampling = settled_width(&first.cycles, design_index ? &other.cycles : NULL, confidence),
        .windows = settled_width(&windows[0], design_index ? &windows[1] : NULL, confidence),
        .allowances =
            design_index ? allowance_of(&first, &other) : (own.below + own.above) / 2 / first.cycles.rate};
    pairing_release(&first);
    pairing_release(&other);
    return found;
}
