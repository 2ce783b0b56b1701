#include "study/merge.h"

#include "report/table.h"
#include "run/region.h"
#include "study/mean.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* A study asked for its limit, and shows none of the program's output. */
static void drop_limit_warning(json_t *warnings)
{
    for (size_t i = json_array_size(warnings); i-- > 0;)
        if (!strcmp(text_of(json_array_get(warnings, i)), STOPPED_AT_LIMIT))
            json_array_remove(warnings, i);
}

/* A job with one machine was a plain run. The charts stay in the job's own file. */
static json_t *machines_of(json_t *result, const text_list *names)
{
    json_t *const machines = result_kind_of(result) == RESULT_COMPARISON
                                 ? json_incref(json_object_get(result, "machines"))
                                 : json_pack("[{so ss sO}]", "speedup",
                                             make_estimate((wb_estimate){.value = 1, .low = 1, .high = 1}),
                                             "verdict", "baseline", "result", result);
    static const char *const charts[] = {"timeline",        "convergence",  "warm_curves", "functions",
                                         "costly_branches", "costly_loads", "progress"};
    for (size_t i = 0; i < json_array_size(machines) && i < names->count; i++) {
        json_t *const entry = json_array_get(machines, i), *const run = json_object_get(entry, "result");
        json_object_set_new(entry, "name", make_text(names->items[i]));
        json_object_set_new(run, "machine_name", make_text(names->items[i]));
        drop_limit_warning(json_object_get(run, "warnings"));
        for (size_t c = 0; c < COUNT_OF(charts); c++)
            json_object_del(run, charts[c]);
    }
    return machines;
}

/* A group has only its name to tell it from others. */
static mean_term term_of(const json_t *entry, const json_t *baseline, const char *name)
{
    const json_t *const program = json_object_get(baseline, "program");
    const json_t *const recording = json_object_get(program, "recording");
    const json_t *const command = json_array_get(json_object_get(recording ? recording : program, "argv"), 0);
    return (mean_term){estimate_at(entry, "speedup"), number_at(entry, "warmup_allowance"),
                       command   ? text_of(command)
                       : program ? text_at(program, "trace")
                                 : name,
                       number_at(baseline, "instructions"), estimate_at(baseline, "cpi").value};
}

static const json_t *machine_at(const json_t *entry, size_t index)
{
    return json_array_get(json_object_get(entry, "machines"), index);
}

/* The slices on one machine, in the shape of a comparison's entry. */
static json_t *group_machine(const json_t *members, size_t index)
{
    const size_t count = json_array_size(members);
    slice_term *const slices = allocate(count, sizeof *slices);
    double instructions = 0, measured = 1;
    for (size_t i = 0; i < count; i++) {
        const json_t *const member = json_array_get(members, i), *const entry = machine_at(member, index),
                            *const run = json_object_get(entry, "result");
        slices[i] = (slice_term){
            number_at(member, "weight"), estimate_at(json_object_get(machine_at(member, 0), "result"), "cpi"),
            estimate_at(run, "cpi"), estimate_at(entry, "speedup"), number_at(entry, "warmup_allowance")};
        instructions += number_at(run, "instructions");
        measured = fmin(measured, number_at(run, "measured_fraction"));
    }
    const slice_term all = combine_slices(slices, count);
    free(slices);
    return json_pack("{so so so ss s{so so so}}", "name",
                     make_text(text_at(machine_at(json_array_get(members, 0), index), "name")), "speedup",
                     make_estimate(all.speedup), "warmup_allowance", make_number(all.allowance), "verdict",
                     index ? verdict_of(all.speedup, measured == 1) : "baseline", "result", "cpi",
                     make_estimate(all.cpi), "instructions", make_number(instructions), "measured_fraction",
                     make_number(measured));
}

/* NULL if it is not the first of its group. A group that lacks a result has no `machines`. */
static json_t *group_led_by(const json_t *workloads, size_t leader)
{
    const char *const name = text_at(json_array_get(workloads, leader), "group");
    json_t *const members = json_array(), *const names = json_array();
    bool is_whole = true, leads = true;
    for (size_t i = 0; i < json_array_size(workloads); i++) {
        json_t *const one = json_array_get(workloads, i);
        if (strcasecmp(text_at(one, "group"), name) != 0)
            continue;
        leads &= i >= leader;
        is_whole &= machine_at(one, 0) != NULL;
        push(members, json_incref(one));
        push(names, make_text(text_at(one, "name")));
    }
    json_t *const group = leads ? json_pack("{so sO}", "name", make_text(name), "workloads", names) : NULL;
    if (leads && is_whole)
        put(group, "machines", json_array());
    for (size_t m = 0; leads && is_whole && machine_at(json_array_get(members, 0), m); m++)
        push(json_object_get(group, "machines"), group_machine(members, m));
    json_decref(members);
    json_decref(names);
    return group;
}

/* Adds each group to `groups`, and returns what the means are over: those, and the workloads without one. */
static json_t *programs_of(const json_t *workloads, json_t *groups, json_t *warnings)
{
    json_t *const programs = json_array();
    for (size_t i = 0; i < json_array_size(workloads); i++) {
        json_t *const one = json_array_get(workloads, i);
        const bool is_grouped = json_object_get(one, "group");
        json_t *const program = is_grouped ? group_led_by(workloads, i) : json_incref(one);
        if (!program)
            continue;
        if (is_grouped && machine_at(program, 0)) {
            push(groups, json_incref(program));
        } else if (is_grouped) {
            char *const sentence =
                format_text("The whole group %s is left out of the means, since one of its workloads is.",
                            text_at(program, "name"));
            push(warnings, make_text(sentence));
            free(sentence);
        }
        push(programs, program);
    }
    return programs;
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
            speedups[count++] = term_of(entry, json_object_get(json_array_get(machines, 0), "result"),
                                        text_at(json_array_get(workloads, i), "name"));
        exact &= !(number_at(json_object_get(entry, "result"), "measured_fraction") < 1);
    }
    const wb_estimate mean = geometric_mean(speedups, count);
    free(speedups);
    json_t *const warnings = json_array();
    if (count < json_array_size(workloads))
        push(warnings, json_sprintf("%zu of %zu workloads are left out.", json_array_size(workloads) - count,
                                    json_array_size(workloads)));
    return json_pack("{so so ss so so}", "name", make_text(name), "speedup", make_estimate(mean), "verdict",
                     index ? verdict_of(mean, exact && count) : "baseline", "workloads", make_count(count),
                     "warnings", warnings);
}

json_t *merge_results(const char *title, const workload_jobs *jobs, size_t count,
                      const study_machine *machines, const text_list *machine_names, size_t *missing)
{
    json_t *const workloads = json_array(), *const means = json_array(), *const warnings = json_array();
    *missing = 0;
    for (const workload_jobs *one = jobs; one < jobs + count; one++) {
        failure why;
        json_t *const result = workload_result(one, machines, machine_names, &why);
        json_t *const entry =
            json_pack("{so ss}", "name", make_text(one->source->name), "status", result ? "done" : "failed");
        if (one->group) {
            put(entry, "group", make_text(one->group));
            put(entry, "weight", make_number(one->weight));
        }
        if (result) {
            put(entry, "machines", machines_of(result, machine_names));
        } else {
            char *const sentence =
                format_text("%s is left out of the means: %s.", one->source->name, why.text);
            push(warnings, make_text(sentence));
            put(entry, "reason", make_text(why.text));
            free(sentence);
            ++*missing;
        }
        json_decref(result);
        push(workloads, entry);
    }
    json_t *const groups = json_array(), *const programs = programs_of(workloads, groups, warnings);
    for (size_t i = 0; i < machine_names->count; i++)
        push(means, mean_entry(programs, i, machine_names->items[i]));
    json_decref(programs);
    json_t *const study =
        json_pack("{si so so so so so}", "format", RESULT_FORMAT, "study", make_text(title), "machines",
                  means, "warnings", warnings, "groups", groups, "workloads", workloads);
    text_list all = gather_warnings(study);
    put(study, "warnings", make_texts(all.items));
    text_list_free(&all);
    return study;
}
