#include "cli/commands.h"
#include "cli/simulate.h"
#include "report/html.h"
#include "report/recording_facts.h"
#include "report/text.h"
#include "source/recording/reader.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

/* Nothing else is opened, since a pipe could not be read again. */
static bool names_recording(const char *path)
{
    struct stat status;
    const int descriptor =
        stat(path, &status) == 0 && S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0)
        return false;
    const bool found = is_recording(descriptor);
    close(descriptor);
    return found;
}

static bool read_through(const workload *work, failure *why)
{
    source *const from = replay_open(work->trace_descriptor, work->trace, &work->recorded->run, why);
    if (!from)
        return false;
    stretch found;
    bool good;
    do
        good = from->type->next(from, UINT64_MAX, &found, why);
    while (good && found.kind != STRETCH_END);
    source_free(from);
    return good;
}

static bool report_recording(const options *given, failure *why)
{
    if (given->html)
        return fail(why, "%s is a recording, and only results have pages; use 'warmbit run --trace'",
                    given->arguments[0]);
    workload work = {.trace = given->arguments[0]};
    const bool good = workload_open(&work, why) && work.recorded && read_through(&work, why);
    if (good) {
        fputs("\nwarmbit: a recording\n\n", stdout);
        print_table(stdout, recording_table(work.recorded));
        print_warning_list(stdout, &work.recorded->run.ended.warnings);
    }
    workload_release(&work);
    return good;
}

bool command_report(const options *given, int *status, failure *why)
{
    *status = 0;
    if (given->argument_count != 1)
        return fail(why, "give one result file, or a recording");
    if (names_recording(given->arguments[0]))
        return report_recording(given, why);
    json_t *const document =
        check_outputs(given, why) ? read_document(given->arguments[0], RESULT_FORMAT, why) : NULL;
    bool good =
        document && (result_kind_of(document) != RESULT_UNKNOWN ||
                     fail(why, "%s is not a result of run, compare, validate or sweep", given->arguments[0]));
    if (good && given->html)
        good = write_page(document, given->html, why);
    else if (good)
        print_report(stdout, document);
    json_decref(document);
    return good;
}
