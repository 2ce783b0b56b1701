/* Sampled runs of a mix, scored against its full simulation. */
#include "mix/result.h"

#include "report/result.h"
#include "run/estimates/estimates.h"

#include <math.h>
#include <string.h>

/* A mean over the runs that have the figure. */
typedef struct mean {
    double sum, count;
} mean;

typedef struct scored_figure {
    mean error, coverage, half_width;
} scored_figure;

typedef struct method_score {
    scored_figure cpi, weighted_speedup, speedup;
    mean samples, detailed_fraction, seconds;
} method_score;

static void add(mean *total, double value)
{
    total->sum += isnan(value) ? 0 : value;
    total->count += !isnan(value);
}

static json_t *make_mean(mean total)
{
    return make_number(total.sum / total.count);
}

static void score_figure(json_t *sampled, const json_t *full, const char *key, scored_figure *total)
{
    const wb_estimate found = estimate_at(sampled, key);
    const double truth = estimate_at(full, key).value, slack = 1e-9 * truth;
    const bool covered = found.low - slack <= truth && truth <= found.high + slack;
    put(sampled, "validation",
        json_pack("{so sb}", "error", make_number(found.value / truth - 1), "covered", covered));
    add(&total->error, fabs(found.value / truth - 1));
    add(&total->coverage, isnan(found.low) ? NAN : (double)covered);
    add(&total->half_width, relative_half_width(found));
}

static void score_run(json_t *run, const json_t *truth, method_score *total)
{
    json_t *const cores = json_object_get(run, "cores");
    for (size_t i = 0; i < json_array_size(cores); i++)
        score_figure(json_array_get(cores, i), json_array_get(json_object_get(truth, "cores"), i), "cpi",
                     &total->cpi);
    score_figure(run, truth, "weighted_speedup", &total->weighted_speedup);
    add(&total->samples, number_at(run, "samples"));
    add(&total->detailed_fraction, number_at(run, "detailed_fraction"));
    add(&total->seconds, number_at(run, "model_seconds"));
}

static void score_trial_result(json_t *document, const json_t *truth, method_score *total)
{
    json_t *const machines = json_object_get(document, "machines");
    if (!machines)
        score_run(document, truth, total);
    for (size_t i = 0; i < json_array_size(machines); i++) {
        json_t *const entry = json_array_get(machines, i);
        const json_t *const full = json_array_get(json_object_get(truth, "machines"), i);
        score_run(json_object_get(entry, "result"), json_object_get(full, "result"), total);
        if (i > 0)
            score_figure(entry, full, "speedup", &total->speedup);
    }
}

static json_t *figure_entry(const scored_figure *total)
{
    return json_pack("{so so so}", "error", make_mean(total->error), "coverage", make_mean(total->coverage),
                     "half_width", make_mean(total->half_width));
}

static json_t *summary_entry(const trial *way, const method_score *total)
{
    json_t *const entry = figure_entry(&total->cpi);
    put(entry, "method", make_text(wb_method_name(way->first_method)));
    put(entry, "warmup", make_text(way->warmup));
    put(entry, "runs", make_count((uint64_t)total->samples.count));
    put(entry, "runs_with_interval", make_count((uint64_t)total->weighted_speedup.coverage.count));
    put(entry, "samples", make_mean(total->samples));
    put(entry, "detailed_fraction", make_mean(total->detailed_fraction));
    put(entry, "model_seconds", make_mean(total->seconds));
    put(entry, "weighted_speedup", figure_entry(&total->weighted_speedup));
    if (total->speedup.error.count > 0)
        put(entry, "speedup", figure_entry(&total->speedup));
    return entry;
}

json_t *mix_validation_result(const mix *test)
{
    json_t *const truth = mix_trial_result(test, 0), *const runs = json_array(), *const scores = json_array();
    method_score total = {0};
    for (size_t i = 1; i < test->asked.trial_count; i++) {
        const trial *const way = &test->asked.trials[i];
        json_t *const document = mix_trial_result(test, i);
        score_trial_result(document, truth, &total);
        push(runs, document);
        if (i + 1 == test->asked.trial_count || way[1].first_method != way->first_method ||
            strcmp(way[1].warmup, way->warmup) != 0) {
            push(scores, summary_entry(way, &total));
            total = (method_score){0};
        }
    }
    return json_pack("{si so so so}", "format", RESULT_FORMAT, "scores", scores, "truth", truth, "runs",
                     runs);
}
