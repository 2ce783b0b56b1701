#include "report/result.h"

#include "run/estimates/estimates.h"
#include "run/estimates/scores.h"

#include <math.h>
#include <string.h>

static json_t *score_entry(score scored)
{
    return json_pack("{so sb so so so so so}", "error", make_number(scored.error), "covered", scored.covered,
                     "sampling_error", make_number(scored.sampling_error), "warmup_bias",
                     make_number(scored.warmup_bias), "per_sample_error",
                     make_number(scored.per_sample_error), "delta_mpki", make_number(scored.delta_mpki),
                     "p_value", make_number(scored.p_value));
}

static json_t *excess_entry(const experiment *test, const trial *one, size_t design_index)
{
    json_t *const entry = json_object();
    for (structure which = L1I; which < STRUCTURE_COUNT && one->has_truth; which++)
        if (config_has(&test->designs[design_index].config, which))
            put(entry, structure_names[which], make_number(1000 * excess_misses(one, design_index, which)));
    return entry;
}

/* The run of one design inside a trial's document. */
static json_t *run_in(json_t *document, size_t design_index)
{
    json_t *const machines = json_object_get(document, "machines");
    return machines ? json_object_get(json_array_get(machines, design_index), "result") : document;
}

typedef enum measure {
    ERROR,
    SAMPLING_ERROR,
    WARMUP_BIAS,
    COVERAGE,
    HALF_WIDTH,
    PER_SAMPLE_ERROR,
    DELTA_MPKI,
    P_VALUE,
    SAMPLES,
    DETAILED,
    WARMUP_LENGTH,
    SECONDS,
    ROUNDS,
    MEASURE_COUNT
} measure;

static const char *const measure_keys[MEASURE_COUNT] = {
    "error",      "sampling_error",    "warmup_bias",      "coverage",
    "half_width", "per_sample_error",  "delta_mpki",       "p_value",
    "samples",    "detailed_fraction", "warmup_intervals", "model_seconds",
    "rounds",
};

/* Means over the runs of one method, each over those runs that have the figure. */
typedef struct tally {
    double sums[MEASURE_COUNT], counts[MEASURE_COUNT];
} tally;

static void add_run(tally *total, const json_t *run, score scored)
{
    const double half_width = relative_half_width(estimate_at(run, "cpi"));
    const double values[MEASURE_COUNT] = {
        [ERROR] = fabs(scored.error),
        [SAMPLING_ERROR] = fabs(scored.sampling_error),
        [WARMUP_BIAS] = scored.warmup_bias,
        [COVERAGE] = isnan(half_width) ? NAN : (double)scored.covered,
        [HALF_WIDTH] = half_width,
        [PER_SAMPLE_ERROR] = scored.per_sample_error,
        [DELTA_MPKI] = scored.delta_mpki,
        [P_VALUE] = scored.p_value,
        [SAMPLES] = number_at(run, "samples"),
        [DETAILED] = number_at(run, "detailed_fraction"),
        [WARMUP_LENGTH] =
            number_at(run, "mean_warmup_intervals") + number_at(run, "mean_functional_intervals"),
        [SECONDS] = number_at(run, "model_seconds"),
        [ROUNDS] = (double)json_array_size(json_object_get(run, "rounds")),
    };
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        total->sums[i] += isnan(values[i]) ? 0 : values[i];
        total->counts[i] += !isnan(values[i]);
    }
}

static json_t *summary_entry(const trial *one, const tally *total)
{
    json_t *const entry =
        json_pack("{ss so so so}", "method", wb_method_name(one->first_method), "warmup",
                  make_text(one->warmup), "runs", make_count((uint64_t)total->counts[ROUNDS]),
                  "runs_with_interval", make_count((uint64_t)total->counts[COVERAGE]));
    for (size_t i = 0; i < MEASURE_COUNT; i++)
        put(entry, measure_keys[i], make_number(total->sums[i] / total->counts[i]));
    return entry;
}

static json_t *trial_result(const experiment *test, const trial *one, unsigned weightings)
{
    const bool with_charts = one == &test->trials[0];
    return test->design_count > 1 ? comparison_result(test, one, weightings, with_charts)
                                  : run_result(test, one, 0, with_charts);
}

json_t *validation_result(const experiment *test, unsigned weightings)
{
    json_t *const runs = json_array(), *const scores = json_array();
    tally total = {0};
    for (size_t i = 1; i < test->trial_count; i++) {
        const trial *const one = &test->trials[i];
        json_t *const document = trial_result(test, one, weightings);
        for (size_t d = 0; d < test->design_count; d++) {
            const score scored = score_trial(test, one, d);
            json_t *const entry = score_entry(scored);
            put(entry, "excess_mpki", excess_entry(test, one, d));
            put(run_in(document, d), "validation", entry);
            add_run(&total, run_in(document, d), scored);
        }
        push(runs, document);
        if (i + 1 == test->trial_count || one[1].first_method != one->first_method ||
            strcmp(one[1].warmup, one->warmup) != 0) {
            push(scores, summary_entry(one, &total));
            total = (tally){0};
        }
    }
    return json_pack("{si so so so}", "format", RESULT_FORMAT, "scores", scores, "truth",
                     trial_result(test, &test->trials[0], weightings), "runs", runs);
}
