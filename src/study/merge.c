#include "study/merge.h"

#include "report/result.h"

#include <math.h>
#include <stdlib.h>

wb_estimate geometric_mean(const wb_estimate *estimates, size_t count)
{
    double sum = 0, below = 0, above = 0;
    for (size_t i = 0; i < count; i++) {
        sum += log(estimates[i].value);
        below += pow(log(estimates[i].value / estimates[i].low), 2);
        above += pow(log(estimates[i].high / estimates[i].value), 2);
    }
    const double n = (double)count;
    return (wb_estimate){
        .value = exp(sum / n), .low = exp((sum - sqrt(below)) / n), .high = exp((sum + sqrt(above)) / n)};
}

/* A job with one machine was a plain run. The charts stay in the job's own file. */
static json_t *machines_of(json_t *result, const text_list *names)
{
    json_t *const machines = result_kind_of(result) == RESULT_COMPARISON
                                 ? json_incref(json_object_get(result, "machines"))
                                 : json_pack("[{so ss sO}]", "speedup",
                                             make_estimate((wb_estimate){.value = 1, .low = 1, .high = 1}),
                                             "verdict", "baseline", "result", result);
    static const char *const charts[] = {"timeline", "convergence", "warm_curves", "functions"};
    for (size_t i = 0; i < json_array_size(machines) && i < names->count; i++) {
        json_t *const entry = json_array_get(machines, i), *const run = json_object_get(entry, "result");
        json_object_set_new(entry, "name", make_text(names->items[i]));
        json_object_set_new(run, "machine_name", make_text(names->items[i]));
        for (size_t c = 0; c < COUNT_OF(charts); c++)
            json_object_del(run, charts[c]);
    }
    return machines;
}

static json_t *mean_entry(const json_t *workloads, size_t index, const char *name)
{
    wb_estimate *const speedups = allocate(json_array_size(workloads), sizeof(wb_estimate));
    size_t count = 0;
    bool exact = true;
    for (size_t i = 0; i < json_array_size(workloads); i++) {
        const json_t *const entry =
            json_array_get(json_object_get(json_array_get(workloads, i), "machines"), index);
        if (entry)
            speedups[count++] = estimate_at(entry, "speedup");
        exact &= !(number_at(json_object_get(entry, "result"), "measured_fraction") < 1);
    }
    const wb_estimate mean = geometric_mean(speedups, count);
    free(speedups);
    return json_pack("{so so ss so}", "name", make_text(name), "speedup", make_estimate(mean), "verdict",
                     index ? verdict_of(mean, exact && count) : "baseline", "workloads", make_count(count));
}

json_t *merge_results(const char *title, const job *jobs, size_t count, const text_list *machine_names,
                      size_t *missing)
{
    json_t *const workloads = json_array(), *const means = json_array(), *const warnings = json_array();
    *missing = 0;
    for (const job *one = jobs; one < jobs + count; one++) {
        failure why;
        json_t *const result = job_result(one, &why);
        json_t *const entry =
            json_pack("{so ss}", "name", make_text(one->name), "status", result ? "done" : "failed");
        if (result) {
            put(entry, "machines", machines_of(result, machine_names));
        } else {
            char *const sentence = format_text("%s is left out of the means: %s.", one->name, why.text);
            push(warnings, make_text(sentence));
            put(entry, "reason", make_text(why.text));
            free(sentence);
            ++*missing;
        }
        json_decref(result);
        push(workloads, entry);
    }
    for (size_t i = 0; i < machine_names->count; i++)
        push(means, mean_entry(workloads, i, machine_names->items[i]));
    return json_pack("{si so so so so}", "format", RESULT_FORMAT, "study", make_text(title), "machines",
                     means, "warnings", warnings, "workloads", workloads);
}
