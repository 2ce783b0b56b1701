#include "base/ini_file.h"
#include "base/interrupt.h"
#include "base/output_file.h"
#include "base/text_file.h"
#include "cli/commands.h"
#include "report/csv.h"
#include "report/html.h"
#include "report/text.h"
#include "request/recorded_jobs.h"
#include "study/merge.h"
#include "study/mixes.h"
#include "study/runners.h"
#include "study/trace_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { EXIT_JOBS_FAILED = 1 };

static const struct {
    const char *name;
    bool (*write)(const json_t *study, const char *path, failure *why);
} outputs[] = {
    {"results.json", write_document}, {"results.csv", write_study_csv}, {"results.html", write_page}};

/* With `merged` NULL, only checks that they can be written. */
static bool write_outputs(const char *folder, const json_t *merged, failure *why)
{
    bool good = true;
    for (size_t i = 0; i < COUNT_OF(outputs) && good; i++) {
        char *const path = format_text("%s/%s", folder, outputs[i].name);
        good = merged ? outputs[i].write(merged, path, why) : output_check(path, why);
        free(path);
    }
    return good;
}

/* Makes the folder and its parents, and returns a descriptor that keeps other sweeps out of it. */
static int claim_folder(const char *folder, failure *why)
{
    char *const path = format_text("%s/jobs/lock", folder);
    int error = 0;
    for (char *slash = strchr(path + 1, '/'); slash && !error; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        error = mkdir(path, 0777) == 0 || errno == EEXIST ? 0 : errno;
        *slash = '/';
    }
    const int lock = error ? -1 : open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (lock < 0)
        failure_set(why, EXIT_WARMBIT_FAILED, "cannot write in %s: %s", folder,
                    strerror(error ? error : errno));
    free(path);
    /* Some cluster file systems have no locks; that is no reason to stop. */
    if (lock < 0 || flock(lock, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK)
        return lock;
    failure_set(why, EXIT_WARMBIT_FAILED, "another sweep is running in %s", folder);
    close(lock);
    return -1;
}

static void print_change(const job *one)
{
    if (!one->change)
        return;
    char *const sentence = format_text("warmbit: %s runs again, since %s", one->name, one->change);
    print_safely(stderr, sentence);
    fputc('\n', stderr);
    free(sentence);
}

typedef struct job_list {
    job *items; /* Copies, which own nothing */
    size_t count, capacity;
} job_list;

/* Equal machines share a job. */
static void add_pending(job_list *pending, const job *jobs, size_t count)
{
    for (const job *one = jobs; one != jobs + count; one++) {
        const job *same = jobs;
        while (strcmp(same->script, one->script) != 0)
            same++;
        if (same != one || job_is_done(one))
            continue;
        pending->items = reserve(pending->items, &pending->capacity, pending->count + 1, sizeof(job));
        pending->items[pending->count++] = *one;
    }
}

/* Takes the list over. */
static bool run_batch(const options *given, const study_jobs *made, job_list pending, failure *why)
{
    batch work = {pending.items, pending.count, given->jobs, made->folder, NULL, given->quiet};
    for (size_t i = 0; i < made->file->count; i++)
        if (made->file->sections[i].kind == SECTION_SLURM)
            work.slurm = &made->file->sections[i];
    for (size_t i = 0; i < work.count && !given->quiet; i++)
        print_change(&work.jobs[i]);
    const bool ran = work.count == 0 || (given->slurm ? run_on_slurm : run_locally)(&work, why);
    json_object_clear(made->known); /* The jobs may have built programs */
    for (size_t i = 0; i < work.count; i++)
        job_note_end(&work.jobs[i]);
    free(pending.items);
    return ran;
}

static bool run_first_jobs(const options *given, const study_jobs *made, failure *why)
{
    size_t finished = 0;
    for (size_t i = 0; i < made->workload_count; i++)
        finished += workload_is_done(&made->workloads[i]);
    if (!given->quiet)
        fprintf(stderr, "warmbit: %zu workloads on %zu machines, %zu finished already\n",
                made->workload_count, made->machine_names.count, finished);
    job_list pending = {0};
    for (size_t i = 0; i < made->count; i++)
        add_pending(&pending, &made->jobs[i], 1);
    return run_batch(given, made, pending, why);
}

static bool run_replays(const options *given, const study_jobs *made, failure *why)
{
    if (interrupt_signal())
        return true;
    job_list pending = {0};
    for (size_t i = 0; i < made->workload_count; i++)
        add_pending(&pending, made->workloads[i].replays, made->workloads[i].replay_count);
    if (pending.count && !given->quiet)
        fprintf(stderr,
                made->keeps_pairs
                    ? "warmbit: pairs of recording and machine to simulate: %zu\n"
                    : "warmbit: with this method, warmup or error the machines choose the samples "
                      "together, so each recording runs on all of them; recordings to simulate: %zu\n",
                pending.count);
    return run_batch(given, made, pending, why);
}

static bool run_jobs(const options *given, study_jobs *made, int *status, failure *why)
{
    if (!run_first_jobs(given, made, why) || !add_replays(made, why) || !run_replays(given, made, why))
        return false;
    size_t missing;
    json_t *const merged = merge_results(made->name, made->workloads, made->workload_count, made->machines,
                                         &made->machine_names, &missing);
    if (!given->quiet)
        print_report(stderr, merged);
    const bool written = write_outputs(made->folder, merged, why);
    json_decref(merged);
    *status = interrupt_signal() ? EXIT_SIGNAL_BASE + interrupt_signal() : missing ? EXIT_JOBS_FAILED : 0;
    return written;
}

static bool sweep(const options *given, study_file *file, int *status, failure *why)
{
    const int lock = claim_folder(given->output, why);
    if (lock < 0)
        return false;
    char *const name = copy_text(given->arguments[0]);
    char *const directory = must_have(realpath(dirname(name), NULL)), *const folder = must_have(
                                                                          realpath(given->output, NULL));
    study_jobs made = {.file = file, .name = given->arguments[0], .directory = directory, .folder = folder};
    const bool good =
        write_outputs(folder, NULL, why) && expand_trace_folders(file, made.name, directory, why) &&
        expand_mixes(file, made.name, why) && make_jobs(&made, why) && run_jobs(given, &made, status, why);
    study_jobs_release(&made);
    free(folder);
    free(directory);
    free(name);
    close(lock);
    return good;
}

bool command_sweep(const options *given, int *status, failure *why)
{
    if (given->argument_count != 1 || !given->output)
        return fail(why, "give one study file and --output DIR");
    char *const text = read_text_file(given->arguments[0], INI_FILE_LIMIT, why);
    study_file file = {0};
    const bool good =
        text && study_parse(&file, text, given->arguments[0], why) && sweep(given, &file, status, why);
    study_release(&file);
    free(text);
    return good;
}
