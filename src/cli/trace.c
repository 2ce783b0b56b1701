#include "base/quantity.h"
#include "cli/commands.h"
#include "cli/simulate.h"
#include "source/trace/trace_writer.h"

typedef struct tracing {
    const char *path;
    trace_writer *writer;
    bool has_written;
} tracing;

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    tracing *const job = context;
    job->has_written = true;
    return trace_writer_add(job->writer, code, table, why);
}

static bool restart(void *context, failure *why)
{
    tracing *const job = context;
    if (job->has_written && !trace_writer_is_file(job->writer))
        return fail(why, "the program marks a region, and what came before it cannot be taken back from a "
                         "pipe; write to a file");
    trace_writer_free(job->writer);
    job->writer = trace_writer_open(job->path, why);
    return job->writer;
}

bool command_trace(const options *given, int *status, failure *why)
{
    if (!given->output)
        return fail(why, "give --output FILE");
    workload work = {0};
    tracing job = {.path = given->output};
    const consumer sink = {.context = &job, .take = take, .restart = restart};
    const bool good = describe_workload(given, &work, why) && check_outputs(given, why) &&
                      restart(&job, why) && workload_execute(&work, &sink, why) &&
                      trace_writer_commit(job.writer, why);
    if (good && !given->quiet)
        fprintf(stderr, "warmbit: wrote %s instructions%s\n", format_count((double)work.instructions).text,
                work.outcome.interrupted ? " (partial: the run was interrupted)" : "");
    if (good && trace_writer_lost_accesses(job.writer))
        text_list_add(
            &work.outcome.warnings,
            format_text("The trace lacks %s accesses of gathers and rep instructions, since a record holds "
                        "only four loads and two stores.",
                        format_count((double)trace_writer_lost_accesses(job.writer)).text));
    if (good)
        print_warnings(given, &work);
    *status = work.outcome.exit_status;
    trace_writer_free(job.writer);
    workload_release(&work);
    return good;
}
