/* Jobs as Slurm arrays. A job's success is read from its result file and never from Slurm, so a task that is
 * requeued, preempted or timed out needs no special case. The arrays are named after the output folder, which
 * is how a later sweep finds them. */
#include "study/runners.h"

#include "base/clock.h"
#include "base/hash.h"
#include "base/interrupt.h"
#include "base/text_builder.h"
#include "base/words.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { DEFAULT_ARRAY_LIMIT = 1001, FAILED_QUERIES = 10 };

/* Runs a command, and returns what it printed on either stream; NULL if it failed. Consumes the words. */
static char *ask(text_list *words, failure *why)
{
    int ends[2], status = 1;
    pid_t pid;
    if (pipe2(ends, O_CLOEXEC) != 0)
        out_of_memory();
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
    const int error = posix_spawnp(&pid, words->items[0], &actions, NULL, words->items, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    FILE *const stream = must_have(fdopen(ends[0], "r"));
    char *text = NULL;
    size_t size = 0;
    if (getdelim(&text, &size, '\0', stream) < 0) {
        free(text);
        text = copy_text("");
    }
    fclose(stream);
    if (!error)
        waitpid(pid, &status, 0);
    if (status != 0) {
        failure_set(why, EXIT_WARMBIT_FAILED, "%s failed: %s", words->items[0],
                    error ? strerror(error) : trim(text));
        free(text);
        text = NULL;
    }
    text_list_free(words);
    return text;
}

static text_list naming_the_arrays(const batch *work, const char *command, const char *option)
{
    text_list words = split_text(command, ' ');
    text_list_add(&words, format_text("%s=warmbit-%016" PRIx64, option,
                                      hash_bytes(HASH_START, work->folder, strlen(work->folder))));
    return words;
}

static bool tell(text_list *words, failure *why)
{
    char *const answer = ask(words, why);
    const bool answered = answer;
    free(answer);
    return answered;
}

/* A hang-up leaves the arrays running, for a later sweep to pick up; any other interrupt cancels them. */
static bool wait_for_arrays(const batch *work, failure *why)
{
    const double start = clock_seconds();
    for (int failures = 0; !interrupt_signal();) {
        text_list words = naming_the_arrays(work, "squeue --noheader --all --me --format=%i", "--name");
        char *const tasks = ask(&words, why);
        const bool gone = tasks && !*trim(tasks);
        failures = tasks ? 0 : failures + 1;
        free(tasks);
        if (gone || failures == FAILED_QUERIES)
            return gone;
        /* The longer the wait has been, the less often the controller is asked. */
        const double until = clock_seconds() + fmin(0.5 + (clock_seconds() - start) / 20, 30);
        while (clock_seconds() < until && !interrupt_signal())
            sleep_seconds(0.1);
    }
    if (interrupt_signal() == SIGHUP)
        return true;
    text_list words = naming_the_arrays(work, "scancel --me", "--name");
    return tell(&words, why);
}

static size_t setting_after(const char *configuration, const char *name, size_t otherwise)
{
    const char *const found = strstr(configuration, name);
    return found ? strtoul(found + strlen(name) + strspn(found + strlen(name), " ="), NULL, 10) : otherwise;
}

/* An index must be below MaxArraySize, and max_array_tasks may limit their number further. */
static bool find_array_limit(size_t *limit, failure *why)
{
    text_list words = split_text("scontrol show config", ' ');
    char *const configuration = ask(&words, why);
    if (!configuration)
        return fail_at(why, "--slurm needs a working Slurm");
    const size_t indices = setting_after(configuration, "MaxArraySize", DEFAULT_ARRAY_LIMIT);
    const size_t tasks = setting_after(configuration, "max_array_tasks", indices);
    free(configuration);
    *limit = tasks < indices ? tasks : indices;
    return *limit || fail(why, "this Slurm has job arrays turned off (MaxArraySize is 0)");
}

static char *array_script(const job *const *jobs, size_t count)
{
    text_builder builder;
    FILE *const stream = text_begin(&builder);
    fputs("#!/bin/sh\ncase $SLURM_ARRAY_TASK_ID in\n", stream);
    for (size_t i = 0; i < count; i++) {
        fprintf(stream, "%zu) exec /bin/sh ", i);
        write_shell_word(stream, jobs[i]->script);
        fputs(" ;;\n", stream);
    }
    fputs("esac\n", stream);
    return text_end(&builder);
}

/* Slurm expands % anywhere in this path, and has no way to keep a backslash. */
static char *output_option(const char *folder)
{
    if (strchr(folder, '\\'))
        return copy_text("--output=/dev/null");
    char *const escaped = allocate(2 * strlen(folder) + 1, 1);
    for (char *to = escaped; *folder; *to++ = *folder++)
        if (*folder == '%')
            *to++ = '%';
    char *const option = format_text("--output=%s/jobs/slurm-%%A_%%a.log", escaped);
    free(escaped);
    return option;
}

/* sbatch keeps its own copy of the script, so the next array can reuse the path. */
static bool submit(const batch *work, const job *const *jobs, size_t count, failure *why)
{
    text_list words = split_text("sbatch --parsable --requeue --open-mode=append", ' ');
    text_list_add(&words, output_option(work->folder));
    for (size_t i = 0; work->slurm && i < work->slurm->count; i++) {
        const setting *const option = &work->slurm->settings[i];
        text_list_add(&words, format_text("--%s%s%s", option->key, *option->value ? "=" : "", option->value));
    }
    /* These come last, since the last of a repeated option wins. */
    text_list name = naming_the_arrays(work, "", "--job-name");
    text_list_add(&words, copy_text(name.items[1]));
    text_list_free(&name);
    text_list_add(&words, format_text("--chdir=%s/jobs", work->folder));
    text_list_add(&words, work->at_once ? format_text("--array=0-%zu%%%zu", count - 1, work->at_once)
                                        : format_text("--array=0-%zu", count - 1));
    text_list_add(&words, format_text("%s/jobs/array.sh", work->folder));
    char *const script = array_script(jobs, count);
    const bool good = write_text(words.items[words.count - 1], script, why) && tell(&words, why);
    free(script);
    text_list_free(&words);
    if (good && !work->quiet)
        fprintf(stderr, "warmbit: submitted an array of %zu jobs\n", count);
    return good;
}

bool run_on_slurm(const batch *work, failure *why)
{
    size_t limit, count = 0;
    if (!find_array_limit(&limit, why) || !wait_for_arrays(work, why))
        return false;
    const job **const waiting = allocate(work->count, sizeof(const job *));
    for (size_t i = 0; i < work->count; i++)
        if (!job_is_done(&work->jobs[i]))
            waiting[count++] = &work->jobs[i];
    bool good = true;
    /* One array at a time keeps to --jobs, and within a cluster's limit on submitted jobs. */
    for (size_t first = 0; first < count && good && !interrupt_signal(); first += limit)
        good = submit(work, waiting + first, count - first < limit ? count - first : limit, why) &&
               wait_for_arrays(work, why);
    free(waiting);
    return good;
}
