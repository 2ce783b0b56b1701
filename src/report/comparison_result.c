#include "report/result.h"

#include "report/stored_pairing.h"
#include "run/estimates/scores.h"
#include "run/estimates/warnings.h"

#include <stdlib.h>
#include <warmbit/profile.h>

const char *verdict_of(wb_estimate speedup, bool exact)
{
    if (speedup.low > 1 || speedup.high < 1)
        return speedup.low > 1 ? "faster" : "slower";
    return exact ? "the same" : "not resolved at this fraction";
}

static json_t *numbers(const double *values, size_t count)
{
    json_t *const array = json_array();
    for (size_t i = 0; i < count; i++)
        push(array, make_number(values[i]));
    return array;
}

static json_t *ranking(const experiment *test, const trial *one, weighting how)
{
    const size_t count = test->design_count;
    double *const mpki = allocate(4 * count, sizeof(double));
    double *const cpi = mpki + count, *const true_mpki = cpi + count, *const true_cpi = true_mpki + count;
    reweight(test, one, how, mpki, cpi);
    json_t *const entry =
        json_pack("{ss sb so so}", "weights", weighting_names[how], "ranking_aid", how != WEIGHTING_METHOD,
                  "mpki", numbers(mpki, count), "cpi", numbers(cpi, count));
    if (test->first_is_truth) {
        reweight(test, &test->trials[0], WEIGHTING_METHOD, true_mpki, true_cpi);
        put(entry, "order", make_count(wb_order_changes(true_mpki, mpki, count)));
        put(entry, "closeness_mpki", make_number(wb_closeness(true_mpki, mpki, count)));
        put(entry, "closeness_cpi", make_number(wb_closeness(true_cpi, cpi, count)));
    }
    free(mpki);
    return entry;
}

static json_t *machine_entry(const experiment *test, const trial *one, size_t design_index, bool with_charts)
{
    const paired_speedup found = estimated_speedup(test, one, design_index);
    json_t *const result = run_result(test, one, design_index, with_charts);
    text_list warnings = comparison_warnings(test, one, design_index);
    for (size_t i = 0; i < warnings.count; i++)
        push(json_object_get(result, "warnings"), make_text(warnings.items[i]));
    text_list_free(&warnings);
    json_t *const entry = json_pack("{so}", "name", make_text(test->designs[design_index].name));
    if (json_object_update_new(entry, speedup_result(&found, design_index == 0)) != 0)
        out_of_memory();
    put(entry, "result", result);
    return entry;
}

json_t *comparison_result(const experiment *test, const trial *one, unsigned weightings, bool with_charts)
{
    json_t *const machines = json_array();
    for (size_t i = 0; i < test->design_count; i++)
        push(machines, machine_entry(test, one, i, with_charts));
    json_t *const result =
        json_pack("{si ss so}", "format", RESULT_FORMAT, "correction", "bonferroni", "machines", machines);
    if (test->first_is_truth ? one == &test->trials[0] : !weightings)
        return result;
    json_t *const rankings = json_array();
    for (weighting how = WEIGHTING_METHOD; how < WEIGHTING_COUNT; how++)
        if (how == WEIGHTING_METHOD || weightings >> how & 1)
            push(rankings, ranking(test, one, how));
    put(result, "rankings", rankings);
    return result;
}
