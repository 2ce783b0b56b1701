#include "run/estimates/scores.h"

#include "run/estimates/estimates.h"

#include <math.h>
#include <stdlib.h>
#include <warmbit/profile.h>

const char *const weighting_names[WEIGHTING_COUNT] = {"method", "mpkilru", "mpkimax"};

static void score_samples(const trial *one, size_t design_index, score *scored)
{
    double count = 0, sum = 0, squares = 0, errors = 0, mispredictions = 0, instructions = 0;
    wb_sample sample;
    for (size_t i = 0; wb_engine_sample(one->lane->engine, i, &sample) == WB_OK; i++) {
        const double *const counters = sample.counters + lane_column(one->lane, design_index, 0);
        const double *const truths = counters + lane_extra_counter(one->lane, 0);
        const double excess = counters[CYCLES] - truths[FULL_CYCLES],
                     difference = excess / (double)sample.instructions;
        count++;
        sum += difference;
        squares += difference * difference;
        errors += fabs(excess) / fmax(truths[FULL_CYCLES], 1);
        mispredictions += counters[event_counter(BRANCH, MISSES)] - truths[FIRST_FULL_MISSES + BRANCH];
        instructions += (double)sample.instructions;
    }
    const double variance = count > 1 ? fmax(squares - sum * sum / count, 0) / (count - 1) : NAN;
    const wb_estimate mean = {
        .value = sum / count, .standard_error = sqrt(variance / count), .freedom = count - 1};
    scored->per_sample_error = errors / count;
    scored->delta_mpki = 1000 * fabs(mispredictions) / instructions;
    scored->p_value = wb_estimate_p_value(mean, 0);
}

score score_trial(const experiment *test, const trial *one, size_t design_index)
{
    const double truth = estimated_rate(&test->trials[0], design_index, CYCLES).value;
    const wb_estimate cpi = estimated_cpi(test, one, design_index);
    /* An exact estimate may differ from the truth by the order of its sums. */
    const double slack = 1e-9 * truth;
    score scored = {cpi.value / truth - 1,
                    NAN,
                    NAN,
                    NAN,
                    NAN,
                    NAN,
                    cpi.low - slack <= truth && truth <= cpi.high + slack};
    if (one->has_truth) {
        scored.sampling_error =
            estimated_rate(one, design_index, lane_extra_counter(one->lane, FULL_CYCLES)).value / truth - 1;
        scored.warmup_bias = scored.error - scored.sampling_error;
        score_samples(one, design_index, &scored);
    }
    return scored;
}

double excess_misses(const trial *one, size_t design_index, structure which)
{
    return estimated_rate(one, design_index, event_counter(which, MISSES)).value -
           estimated_rate(one, design_index, lane_extra_counter(one->lane, FIRST_FULL_MISSES + which)).value;
}

size_t first_lru_design(const experiment *test)
{
    size_t index = 0;
    for (; index < test->design_count; index++) {
        const machine_config *const config = &test->designs[index].config;
        if (config->caches[config_last_level(config)].replacement == &part_lru.about)
            break;
    }
    return index;
}

static size_t last_level_misses(const experiment *test, size_t design_index)
{
    return event_counter(config_last_level(&test->designs[design_index].config), MISSES);
}

static double sample_rate(const trial *one, size_t index, size_t design_index, size_t counter)
{
    wb_sample sample;
    wb_engine_sample(one->lane->engine, index, &sample);
    return sample.counters[lane_column(one->lane, design_index, counter)] / (double)sample.instructions;
}

void reweight(const experiment *test, const trial *one, weighting how, double *mpki, double *cpi)
{
    const size_t samples = lane_kept_samples(one->lane), designs = test->design_count;
    double *const rows = allocate((designs + 1) * samples, sizeof(double)), *const weights =
                                                                                rows + designs * samples;
    for (size_t d = 0; d < designs; d++)
        for (size_t i = 0; i < samples; i++)
            rows[d * samples + i] = 1000 * sample_rate(one, i, d, last_level_misses(test, d));
    if (how == WEIGHTING_MPKILRU)
        wb_mpki_weights(rows + first_lru_design(test) * samples, 1, samples, weights);
    else if (how == WEIGHTING_MPKIMAX)
        wb_mpki_weights(rows, designs, samples, weights);
    for (size_t d = 0; d < designs; d++) {
        mpki[d] =
            how == WEIGHTING_METHOD ? 1000 * estimated_rate(one, d, last_level_misses(test, d)).value : 0;
        cpi[d] = how == WEIGHTING_METHOD ? estimated_rate(one, d, CYCLES).value : 0;
        for (size_t i = 0; i < samples; i++) {
            mpki[d] += weights[i] * rows[d * samples + i];
            cpi[d] += weights[i] * sample_rate(one, i, d, CYCLES);
        }
    }
    free(rows);
}
