#include "run/workload.h"

#include "base/clock.h"
#include "base/interrupt.h"
#include "run/region.h"
#include "source/live/drain.h"
#include "source/live/live.h"
#include "source/recording/reader.h"
#include "source/trace/trace_reader.h"
#include "tuning.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool counts_agree(uint64_t one, uint64_t other)
{
    return fabs((double)one - (double)other) <= rerun_slack_share * (double)one + rerun_slack_instructions;
}

bool workload_open(workload *work, failure *why)
{
    if (!work->trace)
        return true;
    if (strcmp(work->trace, "-") != 0) {
        struct stat status;
        /* Opening a named pipe must not wait for its writer, where no interrupt could end the wait. */
        work->trace_descriptor = open(work->trace, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
        if (work->trace_descriptor < 0 || fstat(work->trace_descriptor, &status) != 0)
            return fail(why, "cannot read the trace %s: %s", work->trace, strerror(errno));
        if (S_ISDIR(status.st_mode))
            return fail(why, "cannot read the trace %s: %s", work->trace, strerror(EISDIR));
    }
    if (!is_recording(work->trace_descriptor))
        return true;
    work->recorded = recording_contents_read(work->trace_descriptor, work->trace, why);
    return work->recorded;
}

bool refuse_windows(const workload *work, failure *why)
{
    return fail(why,
                "%s holds only windows of its run, which serve the guided method alone. For all of the run, "
                "record it again with --record-all",
                work->trace);
}

static bool check_same_behaviour(const workload *work, const outcome *ended, uint64_t instructions,
                                 failure *why)
{
    const char *const advice =
        work->is_in_mix
            ? "A mix runs it several times, so give it the same files and a fixed seed each time."
            : "Give it the same files and a fixed seed each time, or use --fraction, which runs it once.";
    if (ended->exit_status != work->outcome.exit_status)
        return fail(why,
                    "the program behaved differently when run again: its exit status was %d and then %d. %s",
                    work->outcome.exit_status, ended->exit_status, advice);
    return counts_agree(work->instructions, instructions) ||
           fail(why,
                "the program behaved differently when run again: it ran %" PRIu64
                " instructions and then %" PRIu64 ". %s",
                work->instructions, instructions, advice);
}

static bool read_source(workload *work, source *from, const consumer *sink, failure *why)
{
    outcome ended = {0};
    uint64_t instructions = 0;
    bool good = (!sink->start || sink->start(sink->context, from, why)) &&
                read_region(work, from, sink, &instructions, &ended.warnings, why) &&
                from->type->finish(from, &ended, why);
    ended.interrupted = interrupt_signal();
    if (ended.interrupted)
        ended.exit_status = EXIT_SIGNAL_BASE + interrupt_signal();
    if (good && work->executions && !ended.interrupted)
        good = check_same_behaviour(work, &ended, instructions, why);
    if (good && sink->finish)
        good = sink->finish(sink->context, from, why);
    text_list_free(&work->outcome.warnings);
    text_list_free(&work->outcome.code_files);
    work->outcome = ended;
    work->instructions = instructions;
    return good;
}

static bool execute_with(workload *work, int input, const consumer *sink, failure *why)
{
    drain hidden;
    const bool hides_output = work->executions && !work->trace;
    if (hides_output && !drain_open(&hidden, why))
        return false;
    source *const from = work->recorded ? replay_open(input, work->trace, &work->recorded->run, why)
                         : work->trace
                             ? trace_open(input, work->trace, work->layout, why)
                             : live_open(work->arguments, work->recording, input == STDIN_FILENO ? -1 : input,
                                         hides_output ? hidden.ends[1] : -1, why);
    const bool good = from && read_source(work, from, sink, why);
    if (from)
        source_free(from);
    if (hides_output)
        drain_close(&hidden);
    return good;
}

bool workload_execute(workload *work, const consumer *sink, failure *why)
{
    const double start = clock_seconds();
    if (work_has_windows(work) && !sink->turn_segment)
        return refuse_windows(work, why);
    if (work->executions == 0 && work->may_rerun && !work->recorded &&
        !(work->input = spool_new(work->trace_descriptor, why)))
        return false;
    const int input = work->input ? spool_begin(work->input, why) : work->trace_descriptor;
    if (input < 0)
        return false;
    const bool good = execute_with(work, input, sink, why);
    if (work->input)
        spool_end(work->input);
    work->executions++;
    work->seconds += clock_seconds() - start;
    return good;
}

bool workload_execute_whole(workload *work, const consumer *sink, failure *why)
{
    if (!workload_execute(work, sink, why))
        return false;
    if (work->outcome.interrupted)
        return fail_with(why, work->outcome.exit_status,
                         "interrupted while profiling, before anything was simulated");
    return work->instructions || fail(why, "there is nothing to profile: no instruction ran in the region");
}

void workload_release(workload *work)
{
    spool_free(work->input);
    recording_contents_free(work->recorded);
    text_list_free(&work->outcome.warnings);
    text_list_free(&work->outcome.code_files);
    if (work->trace_descriptor > STDERR_FILENO)
        close(work->trace_descriptor);
}
