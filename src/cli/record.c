#include "base/quantity.h"
#include "cli/commands.h"
#include "cli/simulate.h"
#include "report/text.h"
#include "run/recording_maker.h"

#include <string.h>
#include <sys/stat.h>

static bool check_output_is_file(const char *path, failure *why)
{
    struct stat status;
    return (strcmp(path, "-") != 0 && (stat(path, &status) != 0 || !S_ISFIFO(status.st_mode))) ||
           fail(why, "a recording is read through its index, so --output must be a file, and no pipe");
}

static void print_size(const char *path, const workload *work)
{
    struct stat status = {0};
    stat(path, &status);
    fprintf(stderr, "warmbit: recorded %s instructions in %.1f MB\n",
            format_count((double)work->instructions).text, (double)status.st_size / 1e6);
}

bool command_record(const options *given, int *status, failure *why)
{
    if (!given->output || !given->argument_count)
        return fail(why, "give --output FILE -- PROGRAM ARGS...");
    workload work = {0};
    const recording_request asked = {.path = given->output,
                                     .cache_bytes = given->for_cache,
                                     .seed = given->seed,
                                     .fraction = given->fraction,
                                     .records_all = given->record_all};
    const bool good =
        check_output_is_file(given->output, why) && describe_workload(given, &work, why) &&
        check_outputs(given, why) && make_recording(&work, &asked, why) &&
        (!given->code_files || write_code_files(&work.outcome.code_files, given->code_files, why));
    if (good && !given->quiet)
        print_size(given->output, &work);
    if (good)
        print_warnings(given, &work);
    *status = work.outcome.exit_status;
    workload_release(&work);
    return good;
}
