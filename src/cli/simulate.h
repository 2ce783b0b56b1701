/* What the commands that execute a workload share. */
#ifndef CLI_SIMULATE_H
#define CLI_SIMULATE_H

#include "report/result.h"
#include "request/options.h"

bool describe_workload(const options *given, workload *work, failure *why);
/* Every output can be written, and none would replace an input or another output. */
bool check_outputs(const options *given, failure *why);
bool write_code_files(const text_list *files, const char *path, failure *why);
void print_warnings(const options *given, const workload *work);

/* Sets an experiment up from the options without running it. Release it even on failure. */
bool prepare_experiment(const options *given, experiment *test, failure *why);

typedef json_t *result_maker(const experiment *test, unsigned weightings);
/* Prepares, runs and reports. */
bool simulate(const options *given, result_maker *make_result, int *status, failure *why);
bool simulate_mix(const options *given, result_maker *make_result, int *status, failure *why);
/* For a prepared experiment. `amend`, unless NULL, may change the result before it is reported. */
bool run_and_report(const options *given, experiment *test, result_maker *make_result,
                    void (*amend)(json_t *), int *status, failure *why);
/* Prints it, and writes the files that were asked for. */
bool report_result(const options *given, const experiment *test, const json_t *document, failure *why);

#endif
