/* Jobs as Slurm arrays. A job's success is read from its result file and never from Slurm, so a task that is
 * requeued, preempted or timed out needs no special case. The arrays are named after the output folder, which
 * is how a later sweep finds them. */
#include "study/runners.h"

#include "base/clock.h"
#include "base/hash.h"
#include "base/interrupt.h"
#include "base/text_builder.h"
#include "base/words.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { DEFAULT_ARRAY_LIMIT = 1001, FAILED_QUERIES = 10 };

/* Takes the descriptor over. */
static char *read_from_start(int descriptor)
{
    FILE *const stream = must_have(fdopen(descriptor, "r"));
    char *text = NULL;
    size_t size = 0;
    if (fseek(stream, 0, SEEK_SET) != 0 || getdelim(&text, &size, '\0', stream) < 0) {
        free(text);
        text = copy_text("");
    }
    fclose(stream);
    return text;
}

/* Without the variables that would hide some of the user's jobs from squeue or scancel. */
static char **unfiltered_environment(void)
{
    size_t count = 0, kept = 0;
    while (environ[count])
        count++;
    char **const variables = allocate(count + 1, sizeof(char *));
    for (size_t i = 0; i < count; i++)
        if (strncmp(environ[i], "SQUEUE_", strlen("SQUEUE_")) != 0 &&
            strncmp(environ[i], "SCANCEL_", strlen("SCANCEL_")) != 0)
            variables[kept++] = environ[i];
    return variables;
}

/* Runs a command, and returns its standard output; NULL if it failed. Consumes the words. */
static char *ask(text_list *words, failure *why)
{
    const int out = memfd_create("out", MFD_CLOEXEC), errors = memfd_create("errors", MFD_CLOEXEC);
    if (out < 0 || errors < 0)
        out_of_memory();
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, out, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, errors, STDERR_FILENO);
    char **const variables = unfiltered_environment();
    pid_t pid;
    int status = 1;
    const int error = posix_spawnp(&pid, words->items[0], &actions, NULL, words->items, variables);
    while (!error && waitpid(pid, &status, 0) < 0 && errno == EINTR)
        continue;
    posix_spawn_file_actions_destroy(&actions);
    free(variables);
    char *text = read_from_start(out), *const complaint = read_from_start(errors);
    if (status != 0) {
        failure_set(why, EXIT_WARMBIT_FAILED, "%s failed: %s", words->items[0],
                    error ? strerror(error) : trim(*complaint ? complaint : text));
        free(text);
        text = NULL;
    }
    free(complaint);
    text_list_free(words);
    return text;
}

/* NULL for the local one. */
static const char *clusters_of(const batch *work)
{
    const setting *const plural = work->slurm ? section_find(work->slurm, "clusters") : NULL;
    const setting *const given = work->slurm && !plural ? section_find(work->slurm, "cluster") : plural;
    return given ? given->value : getenv("SBATCH_CLUSTERS");
}

static char *array_name(const batch *work)
{
    return format_text("warmbit-%016" PRIx64, hash_bytes(HASH_START, work->folder, strlen(work->folder)));
}

static text_list naming_the_arrays(const batch *work, const char *command)
{
    text_list words = split_text(command, ' ');
    char *const name = array_name(work);
    text_list_add(&words, format_text("--name=%s", name));
    free(name);
    if (clusters_of(work))
        text_list_add(&words, format_text("--clusters=%s", clusters_of(work)));
    return words;
}

/* Other lines are notices, or name a cluster. */
static bool lists_a_task(const char *listing)
{
    text_list lines = split_text(listing, '\n');
    bool found = false;
    for (size_t i = 0; i < lines.count; i++)
        found |= isdigit((unsigned char)*lines.items[i]) && !strchr(lines.items[i], ' ');
    text_list_free(&lines);
    return found;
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
        text_list words = naming_the_arrays(work, "squeue --noheader --all --me --format=%i");
        char *const tasks = ask(&words, why);
        const bool gone = tasks && !lists_a_task(tasks);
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
    text_list words = naming_the_arrays(work, "scancel --me");
    return tell(&words, why);
}

static size_t setting_after(const char *configuration, const char *name, size_t otherwise)
{
    const char *const found = strstr(configuration, name);
    return found ? strtoul(found + strlen(name) + strspn(found + strlen(name), " ="), NULL, 10) : otherwise;
}

/* An index must be below MaxArraySize, and max_array_tasks may limit their number further. */
static bool find_array_limit(const batch *work, size_t *limit, failure *why)
{
    text_list words = split_text("scontrol show config", ' ');
    const char *const clusters = clusters_of(work);
    if (clusters && strcmp(clusters, "all") != 0) /* It takes only one */
        text_list_add(&words, format_text("--clusters=%.*s", (int)strcspn(clusters, ","), clusters));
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
    char *const name = array_name(work);
    text_list_add(&words, format_text("--job-name=%s", name));
    free(name);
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
    if (!find_array_limit(work, &limit, why) || !wait_for_arrays(work, why))
        return false;
    const job **const waiting = allocate(work->count, sizeof(const job *));
    for (size_t i = 0; i < work->count; i++)
        if (!job_is_done(&work->jobs[i]))
            waiting[count++] = &work->jobs[i];
    bool good = true;
    /* One array at a time keeps to --jobs. Only a refusal tells of a limit on a user's submitted jobs. */
    for (size_t first = 0; first < count && good && !interrupt_signal();) {
        const size_t size = count - first < limit ? count - first : limit;
        if (submit(work, waiting + first, size, why)) {
            first += size;
            good = wait_for_arrays(work, why);
        } else {
            limit = size / 2;
            good = limit && (strstr(why->text, "MaxSubmit") || strstr(why->text, "submit limit") ||
                             strstr(why->text, "Invalid job array"));
        }
    }
    free(waiting);
    return good;
}
