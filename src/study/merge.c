#include "study/merge.h"

#include "report/result.h"
#include "study/mean.h"

#include <stdlib.h>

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

static mean_term term_of(const json_t *entry, const json_t *baseline)
{
    const json_t *const program = json_object_get(baseline, "program");
    const json_t *const command = json_array_get(json_object_get(program, "argv"), 0);
    return (mean_term){estimate_at(entry, "speedup"), number_at(entry, "warmup_allowance"),
                       command ? text_of(command) : text_at(program, "trace"),
                       number_at(baseline, "instructions"), estimate_at(baseline, "cpi").value};
}

static json_t *mean_entry(const json_t *workloads, size_t index, const char *name)
{
    mean_term *const speedups = allocate(json_array_size(workloads), sizeof(mean_term));
    size_t count = 0;
    bool exact = true;
    for (size_t i = 0; i < json_array_size(workloads); i++) {
        const json_t *const machines = json_object_get(json_array_get(workloads, i), "machines");
        const json_t *const entry = json_array_get(machines, index);
        if (entry)
            speedups[count++] = term_of(entry, json_object_get(json_array_get(machines, 0), "result"));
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
