#include "cli/simulate.h"

#include "base/output_file.h"
#include "base/pool.h"
#include "report/csv.h"
#include "report/html.h"
#include "report/progress.h"
#include "report/table.h"
#include "report/text.h"
#include "request/designs.h"
#include "request/planning.h"
#include "request/trials.h"
#include "run/estimates/scores.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { DEFAULT_INTERVAL = 10000 };

bool describe_workload(const options *given, workload *work, failure *why)
{
    if (given->cores.count && (given->trace || given->argument_count))
        return fail(why, "in a mix every workload is a --core or a --core-trace, and a command is one "
                         "argument, like --core 'sort a'");
    if (given->alone_results && !given->cores.count)
        return fail(why, "--alone-results is for a mix");
    if (!given->trace == !given->argument_count && !given->cores.count)
        return fail(why, given->trace ? "give a program or --trace, not both"
                                      : "nothing to simulate: give -- PROGRAM ARGS... or --trace FILE");
    *work = (workload){
        .arguments = given->trace ? NULL : given->arguments,
        .trace = given->trace,
        .layout = given->cloudsuite ? LAYOUT_CLOUDSUITE : LAYOUT_DETECT,
        .skip = given->skip,
        .limit = given->limit,
        .interval = given->interval ? given->interval : DEFAULT_INTERVAL,
        .recording.shows_host_cpu = given->host_cpu,
        .may_rerun = given->error > 0,
    };
    if (given->recorder && !parse_recorder(given->recorder, &work->recording.recorder, why))
        return fail_at(why, "--recorder");
    if (given->host_cpu && work->recording.recorder != RECORDER_NATIVE)
        return fail(why, "--host-cpu is for the native recorder; Valgrind shows a processor of its own");
    return workload_open(work, why);
}

static bool check_not_among(const char *output, const char *const *others, size_t count, failure *why)
{
    for (size_t i = 0; i < count; i++)
        if (same_file(output, others[i]))
            return fail(why, "%s is named twice, and writing it would destroy the other use", output);
    return true;
}

bool check_outputs(const options *given, failure *why)
{
    const bool writes_points = given->command == PROFILE || given->command == SIMPOINT;
    const char *const files[] = {given->code_files, given->json, given->csv,         given->html,
                                 given->output,     given->bb,   given->simpoints,   given->weights,
                                 given->trace,      given->plan, given->arguments[0]};
    const size_t outputs = writes_points ? 8 : 6;
    for (size_t i = 0; i < outputs; i++)
        if (!output_check(files[i], why) ||
            !check_not_among(files[i], files + i + 1, COUNT_OF(files) - i - 1, why) ||
            !check_not_among(files[i], (const char *const *)given->machines.items, given->machines.count,
                             why))
            return false;
    return true;
}

void print_warnings(const options *given, const workload *work)
{
    if (!given->quiet)
        print_warning_list(stderr, &work->outcome.warnings);
}

static bool parse_weightings(const options *given, const experiment *test, unsigned *weightings, failure *why)
{
    *weightings = 0;
    for (size_t i = 0; i < given->reweights.count; i++) {
        weighting how = WEIGHTING_MPKILRU;
        while (how < WEIGHTING_COUNT && strcasecmp(given->reweights.items[i], weighting_names[how]) != 0)
            how++;
        if (how == WEIGHTING_COUNT)
            return fail(why, "--reweight: there is no '%s'; choose from mpkilru, mpkimax",
                        given->reweights.items[i]);
        if (how == WEIGHTING_MPKILRU && first_lru_design(test) == test->design_count)
            return fail(why, "--reweight mpkilru needs a machine whose last cache level is lru");
        *weightings |= 1U << how;
    }
    return true;
}

bool prepare_experiment(const options *given, experiment *test, failure *why)
{
    *test = (experiment){
        .first_is_truth = given->command == VALIDATE || given->against_full,
        .error = given->error,
        .max_fraction = given->max_fraction,
        .threads = given->threads ? given->threads : available_cores(),
        .wants_functions = given->json || given->html,
        .wants_every_sample = given->csv,
        .records_all = given->record_all,
    };
    if (!describe_workload(given, &test->work, why) || !add_designs(given, test, why))
        return false;
    if (given->command == RUN && test->design_count > 1)
        return fail(why, "'warmbit run' takes one machine; 'warmbit compare' takes several");
    if (given->command == COMPARE && test->design_count < 2)
        return fail(why, "there is nothing to compare: give --vary KEY=A,B or --machine twice");
    return true;
}

static bool write_csv(const options *given, const experiment *test, const json_t *document, failure *why)
{
    char *const name = show_workload(leading_run(document));
    const bool written = write_samples_csv(test, test->first_is_truth, name, given->csv, why);
    free(name);
    return written;
}

bool write_code_files(const text_list *files, const char *path, failure *why)
{
    output_file file;
    if (!output_open(&file, path, why))
        return false;
    for (size_t i = 0; i < files->count; i++)
        fwrite(files->items[i], 1, strlen(files->items[i]) + 1, file.stream);
    return output_commit(&file, why);
}

/* One output that fails does not cost the others. */
bool report_result(const options *given, const experiment *test, const json_t *document, failure *why)
{
    if (!given->quiet)
        print_report(stderr, document);
    bool good =
        !given->code_files || write_code_files(&test->work.outcome.code_files, given->code_files, why);
    good = (!given->json || write_document(document, given->json, why)) && good;
    good = (!given->csv || write_csv(given, test, document, why)) && good;
    return (!given->html || write_page(document, given->html, why)) && good;
}

bool run_and_report(const options *given, experiment *test, result_maker *make_result,
                    void (*amend)(json_t *), int *status, failure *why)
{
    unsigned weightings;
    progress_line line = {0};
    if (!given->quiet && isatty(STDERR_FILENO)) {
        test->progress = show_progress;
        test->progress_context = &line;
    }
    const bool ran = parse_weightings(given, test, &weightings, why) && run_with_plans(given, test, why);
    test->progress_context = NULL;
    if (!ran)
        return false;
    json_t *const document = make_result(test, weightings);
    if (amend)
        amend(document);
    const bool good = report_result(given, test, document, why);
    json_decref(document);
    *status = test->work.outcome.exit_status;
    for (size_t i = 0; i < test->trial_count; i++)
        *status = test->trials[i].missed_target ? EXIT_TARGET_MISSED : *status;
    return good;
}

bool simulate(const options *given, result_maker *make_result, int *status, failure *why)
{
    if (!check_outputs(given, why))
        return false;
    if (given->cores.count)
        return simulate_mix(given, make_result, status, why);
    experiment test;
    const bool good =
        prepare_experiment(given, &test, why) && run_and_report(given, &test, make_result, NULL, status, why);
    experiment_release(&test);
    return good;
}
