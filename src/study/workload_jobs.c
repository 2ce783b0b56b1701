#include "study/workload_jobs.h"

#include "report/stored_pairing.h"
#include "report/table.h"
#include "run/estimates/estimates.h"
#include "run/estimates/warnings.h"

#include <math.h>
#include <stdlib.h>

bool workload_is_done(const workload_jobs *work)
{
    for (size_t i = 0; i < work->replay_count; i++)
        if (!job_is_done(&work->replays[i]))
            return false;
    return work->replay_count || (work->first && !work->first->records && job_is_done(work->first));
}

static design_use use_of(const json_t *run, const machine_config *config)
{
    design_use use = {.config = config, .cpi = estimate_at(run, "cpi").value};
    for (structure which = L1I; which < STRUCTURE_COUNT; which++) {
        const json_t *const one = json_object_get(json_object_get(run, "structures"), structure_names[which]);
        use.accesses[which] = fmax(number_at(one, "apki"), 0) / 1000;
        use.misses[which] = fmax(estimate_at(one, "mpki").value, 0) / 1000;
        use.prefetches[which] = fmax(number_at(json_object_get(one, "prefetch"), "pki"), 0) / 1000;
    }
    return use;
}

/* A comparison's entry for the last of the runs so far. NULL if it cannot be paired with the first. */
static json_t *entry_for_last(const json_t *runs, const study_machine *machines, size_t count, failure *why)
{
    const size_t index = json_array_size(runs) - 1;
    json_t *const baseline = json_array_get(runs, 0), *const run = json_array_get(runs, index);
    json_t *const paired = pair_stored_runs(baseline, run, count - 1, why);
    if (!paired)
        return NULL;
    if (index == 0) {
        put(paired, "p_value", json_null());
        put(paired, "verdict", json_string("baseline"));
    }
    const design_use first = use_of(baseline, &machines[0].config),
                     own = use_of(run, &machines[index].config);
    text_list warnings = difference_warnings(&first, &own, number_at(run, "instructions"));
    for (size_t i = 0; i < warnings.count; i++)
        push(json_object_get(run, "warnings"), make_text(warnings.items[i]));
    text_list_free(&warnings);
    json_t *const entry = json_pack("{sO}", "name", json_object_get(run, "machine_name"));
    if (json_object_update_new(entry, paired) != 0)
        out_of_memory();
    put(entry, "result", json_incref(run));
    return entry;
}

/* A comparison's round has the width of its widest speed-up, where a run's has that of its CPI. */
static void note_widest(const json_t *entries)
{
    double widest = 0;
    for (size_t i = 1; i < json_array_size(entries); i++) {
        const double width = relative_half_width(estimate_at(json_array_get(entries, i), "speedup"));
        widest = isnan(width) || width > widest ? width : widest;
    }
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *const run = json_object_get(json_array_get(entries, i), "result");
        json_t *const round = json_array_get(json_object_get(run, "rounds"), 0);
        if (json_is_object(round))
            put(round, "half_width", make_number(widest));
    }
}

static json_t *compare_stored(const workload_jobs *work, const study_machine *machines,
                              const text_list *names, failure *why)
{
    json_t *const runs = json_array(), *const entries = json_array();
    bool good = true;
    for (size_t i = 0; i < names->count && good; i++) {
        json_t *const run = job_result(&work->replays[i], why);
        if (run) {
            put(run, "machine_name", make_text(names->items[i]));
            push(runs, run);
        }
        json_t *const entry = run ? entry_for_last(runs, machines, names->count, why) : NULL;
        if (entry)
            push(entries, entry);
        good = entry || fail_at(why, "on %s", names->items[i]);
    }
    note_widest(entries);
    json_t *const result = good ? json_pack("{si sO}", "format", RESULT_FORMAT, "machines", entries) : NULL;
    json_decref(entries);
    json_decref(runs);
    return result;
}

json_t *workload_result(const workload_jobs *work, const study_machine *machines, const text_list *names,
                        failure *why)
{
    if (work->replay_count)
        return work->replay_count > 1 ? compare_stored(work, machines, names, why)
                                      : job_result(work->replays, why);
    if (!work->first->records)
        return job_result(work->first, why);
    failure_set(why, EXIT_WARMBIT_FAILED, "it has not been simulated");
    recording_contents_free(job_recording(work->first, why));
    return NULL;
}

void workload_jobs_release(workload_jobs *work)
{
    for (size_t i = 0; i < work->replay_count; i++)
        job_release(&work->replays[i]);
    free(work->replays);
    text_list_free(&work->options);
}
