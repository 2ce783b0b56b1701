#include "report/recording_facts.h"

#include "base/quantity.h"

#include <inttypes.h>

json_t *recording_result(const recording_contents *contents)
{
    const recorded_run *const run = &contents->run;
    return json_pack("{so so so so so}", "identity", json_sprintf("%016" PRIx64, contents->identity),
                     "version", make_text(run->version), "argv", make_texts(run->arguments.items),
                     "for_cache", make_count(run->cache_bytes), "open_fraction",
                     make_number(has_windows(run) ? open_share(run) : 1));
}

static char *show_command(const recorded_run *run)
{
    json_t *const wrapped = json_pack("{s{so}}", "program", "argv", make_texts(run->arguments.items));
    char *const command = show_workload(wrapped);
    json_decref(wrapped);
    return command;
}

static void add_windows(table *facts, const recorded_run *run)
{
    const double percent = 100 / (double)run->instructions;
    add_fact(facts, "holds",
             format_text("%.3g%% in its start and %" PRIu64 " windows, and %.3g%% in their lead-ins",
                         100 * open_share(run), run->windows, (double)run->lead_in_instructions * percent));
    add_fact(facts, "windows",
             format_text("drawn with seed %" PRIu64 ", for caches of up to %s", run->seed,
                         format_bytes(run->cache_bytes).text));
    add_fact(facts, "serves", copy_text("the guided method"));
}

table recording_table(const recording_contents *contents)
{
    const recorded_run *const run = &contents->run;
    table facts = {.alignments = "ll"};
    add_fact(&facts, "program", show_command(run));
    add_fact(&facts, "ran",
             format_text("%" PRIu32 " thread%s in %" PRIu32 " process%s, with exit status %d",
                         run->ended.threads, run->ended.threads == 1 ? "" : "s", run->ended.processes,
                         run->ended.processes == 1 ? "" : "es", run->ended.exit_status));
    add_fact(
        &facts, "instructions",
        format_text("%" PRIu64 " (%s)", run->instructions, format_count((double)run->instructions).text));
    if (run->skip)
        add_fact(&facts, "skipped", format_text("%" PRIu64, run->skip));
    if (has_windows(run)) {
        add_windows(&facts, run);
    } else {
        add_fact(&facts, "holds", copy_text("all of them"));
        add_fact(&facts, "serves", copy_text("any method and any cache"));
    }
    add_fact(&facts, "made by",
             format_text("Warmbit %s, with the %s recorder%s", run->version,
                         recorder_names[run->how.recorder],
                         run->how.shows_host_cpu ? " and --host-cpu" : ""));
    add_fact(&facts, "size", format_text("%.1f MB", (double)contents->file_size / 1e6));
    add_fact(&facts, "identity", format_text("%016" PRIx64, contents->identity));
    return facts;
}
