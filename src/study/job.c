#include "study/job.h"

#include "base/executable.h"
#include "base/hash.h"
#include "base/output_file.h"
#include "base/text_builder.h"
#include "base/words.h"
#include "report/table.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { NAME_LETTERS = 40, LOG_TAIL_BYTES = 1024 };

bool write_text(const char *path, const char *text, failure *why)
{
    output_file file;
    if (!output_open(&file, path, why))
        return false;
    fputs(text, file.stream);
    return output_commit(&file, why);
}

static uint64_t hash_text(uint64_t hash, const char *text)
{
    return hash_bytes(hash, text, strlen(text) + 1);
}

char *job_stem(const job_description *description, const char *folder)
{
    uint64_t hash =
        hash_text(hash_text(hash_text(HASH_START, description->name), description->work.directory),
                  description->work.standard_input);
    const text_list lists[] = {description->options, description->work.program};
    for (size_t l = 0; l < COUNT_OF(lists); l++)
        for (size_t i = 0; i < lists[l].count; i++)
            hash = hash_text(hash, lists[l].items[i]);
    char *const stem = format_text("%.*s-%016" PRIx64, NAME_LETTERS, description->name, hash);
    for (char *letter = stem; *letter; letter++)
        *letter =
            (char)(isalnum((unsigned char)*letter) || (*letter == '-' && letter > stem) ? *letter : '_');
    char *const path = format_text("%s/jobs/%s", folder, stem);
    free(stem);
    return path;
}

static void write_after(FILE *stream, const char *before, const char *word)
{
    fputs(before, stream);
    write_shell_word(stream, word);
}

static char *script_text(const job *made, const job_description *description)
{
    char *const warmbit = own_executable();
    text_builder builder;
    FILE *const stream = text_begin(&builder);
    write_after(stream, "#!/bin/sh\nexec 2>", made->log);
    write_after(stream, " >", made->output);
    write_after(stream, "\nrm -f ", made->result);
    write_after(stream, " ", made->watch.code_files);
    write_after(stream, "\ncat ", made->watch.planned);
    write_after(stream, " >", made->watch.started);
    write_after(stream, "\ncd ", description->work.directory);
    write_after(stream, " &&\nexec ", warmbit);
    for (size_t i = 0; i < description->options.count; i++)
        write_after(stream, " ", description->options.items[i]);
    for (size_t i = 0; i < description->more_options.count; i++)
        write_after(stream, " ", description->more_options.items[i]);
    for (size_t i = 0; i < description->machine_names->count; i++)
        write_after(stream, " --machine-name ", description->machine_names->items[i]);
    write_after(stream, " --code-files ", made->watch.code_files);
    write_after(stream, made->records ? " --output " : " --json ", made->result);
    for (size_t i = 0; i < description->work.program.count; i++)
        write_after(stream, i ? " " : " -- ", description->work.program.items[i]);
    write_after(stream, " <", description->work.standard_input);
    fputc('\n', stream);
    free(warmbit);
    return text_end(&builder);
}

bool job_write_script(const job *made, const job_description *description, failure *why)
{
    char *const text = script_text(made, description);
    const bool written = write_text(made->script, text, why);
    free(text);
    return written;
}

static bool is_from(const json_t *result, const char *recording)
{
    const json_t *const program = json_object_get(leading_run(result), "program");
    return !recording || !strcmp(text_at(json_object_get(program, "recording"), "identity"), recording);
}

/* A stale result is kept under another name, in case the job cannot run any more. */
static bool prepare(job *made, const char *stem, const char *recording, failure *why)
{
    json_t *const result = job_result(made, &(failure){0});
    if (result) {
        made->change = is_from(result, recording) ? watch_change(&made->watch, made->result)
                                                  : copy_text("its recording has changed");
        json_decref(result);
        if (!made->change)
            return true;
        char *const aside = format_text("%s.stale.json", stem);
        const bool moved =
            rename(made->result, aside) == 0 || fail(why, "cannot write %s: %s", aside, strerror(errno));
        free(aside);
        if (!moved)
            return false;
    }
    return watch_plan(&made->watch, why);
}

void job_begin(job *made, const job_description *description)
{
    *made = (job){.name = description->is_pair   ? format_text("%s on %s", description->name,
                                                               description->machine_names->items[0])
                          : description->records ? format_text("the recording of %s", description->name)
                                                 : copy_text(description->name),
                  .records = description->records,
                  .is_pair = description->is_pair,
                  .watch = {.work = description->work,
                            .plugins = description->plugins,
                            .known = description->known,
                            .outlives_warmbit = description->records}};
}

void job_name_files(job *made, const char *stem)
{
    const struct {
        char **path;
        const char *ending;
    } files[] = {{&made->script, "sh"},
                 {&made->result, made->records ? "recording" : "json"},
                 {&made->log, "log"},
                 {&made->output, "out"},
                 {&made->watch.planned, "planned"},
                 {&made->watch.started, "started"},
                 {&made->watch.code_files, "code"}};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        free(*files[i].path);
        *files[i].path = format_text("%s.%s", stem, files[i].ending);
    }
}

bool job_create(job *made, const job_description *description, const char *folder, failure *why)
{
    char *const stem = job_stem(description, folder);
    job_begin(made, description);
    job_name_files(made, stem);
    const bool written =
        prepare(made, stem, description->recording, why) && job_write_script(made, description, why);
    free(stem);
    return written;
}

void job_note_end(const job *one)
{
    if (!job_is_done(one))
        return;
    watch_complete(&one->watch, one->result);
    if (one->superseded)
        unlink(one->superseded);
}

void job_release(job *one)
{
    free(one->name);
    free(one->script);
    free(one->result);
    free(one->log);
    free(one->output);
    free(one->change);
    free(one->superseded);
    watch_release(&one->watch);
}

/* Warmbit's last message is in the log, after whatever the program wrote there. */
static void fail_with_log(const char *log, failure *why)
{
    static const char mark[] = "warmbit: ";
    char tail[LOG_TAIL_BYTES] = "";
    FILE *const file = fopen(log, "re");
    if (file) {
        fseek(file, 1 - LOG_TAIL_BYTES, SEEK_END);
        tail[fread(tail, 1, sizeof tail - 1, file)] = '\0';
        fclose(file);
    }
    const char *message = NULL;
    for (const char *next = trim(tail); (next = strstr(next, mark)); message = next)
        next += strlen(mark);
    if (message && !strchr(message, '\n'))
        failure_set(why, EXIT_WARMBIT_FAILED, "it left no result (%s); see %s", message, log);
    else
        failure_set(why, EXIT_WARMBIT_FAILED, "it left no result; see %s", log);
}

/* `ended` is NULL if the job left nothing. */
static bool check_end(const job *one, const outcome *ended, failure *why)
{
    if (ended && ended->interrupted)
        return fail(why, "it was interrupted");
    if (ended)
        return ended->exit_status == 0 ||
               fail(why, "the program's exit status was %d; see %s", ended->exit_status, one->log);
    if (access(one->log, F_OK) != 0)
        return fail(why, "it has not run");
    fail_with_log(one->log, why);
    return false;
}

json_t *job_result(const job *one, failure *why)
{
    json_t *const document = read_document(one->result, RESULT_FORMAT, why);
    const json_t *const run = leading_run(document);
    const double status = number_at(json_object_get(run, "program"), "exit_status");
    const bool is_whole = status >= 0 && status <= UINT8_MAX;
    const outcome ended = {.exit_status = is_whole ? (int)status : 0,
                           .interrupted = json_is_true(json_object_get(run, "partial"))};
    if (check_end(one, is_whole ? &ended : NULL, why))
        return document;
    json_decref(document);
    return NULL;
}

recording_contents *job_recording(const job *one, failure *why)
{
    const int descriptor = open(one->result, O_RDONLY | O_CLOEXEC);
    recording_contents *const held =
        descriptor >= 0 ? recording_contents_read(descriptor, one->result, why) : NULL;
    if (descriptor >= 0)
        close(descriptor);
    if (check_end(one, held ? &held->run.ended : NULL, why))
        return held;
    recording_contents_free(held);
    return NULL;
}

bool job_is_done(const job *one)
{
    failure ignored;
    json_t *const result = one->records ? NULL : job_result(one, &ignored);
    recording_contents *const held = one->records ? job_recording(one, &ignored) : NULL;
    const bool done = result || held;
    json_decref(result);
    recording_contents_free(held);
    return done;
}
