#include "study/job.h"

#include "base/executable.h"
#include "base/hash.h"
#include "base/output_file.h"
#include "base/text_builder.h"
#include "base/words.h"
#include "report/table.h"

#include <ctype.h>
#include <errno.h>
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

static char *file_stem(const job_description *description)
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
    return stem;
}

static void write_after(FILE *stream, const char *before, const char *word)
{
    fputs(before, stream);
    write_shell_word(stream, word);
}

static char *script_text(const job *made, const job_description *description, const char *output)
{
    char *const warmbit = own_executable();
    text_builder builder;
    FILE *const stream = text_begin(&builder);
    write_after(stream, "#!/bin/sh\nexec 2>", made->log);
    write_after(stream, " >", output);
    write_after(stream, "\nrm -f ", made->result);
    write_after(stream, " ", made->watch.code_files);
    write_after(stream, "\ncat ", made->watch.planned);
    write_after(stream, " >", made->watch.started);
    write_after(stream, "\ncd ", description->work.directory);
    write_after(stream, " &&\nexec ", warmbit);
    for (size_t i = 0; i < description->options.count; i++)
        write_after(stream, " ", description->options.items[i]);
    for (size_t i = 0; i < description->machine_names->count; i++)
        write_after(stream, " --machine-name ", description->machine_names->items[i]);
    write_after(stream, " --code-files ", made->watch.code_files);
    write_after(stream, " --json ", made->result);
    for (size_t i = 0; i < description->work.program.count; i++)
        write_after(stream, i ? " " : " -- ", description->work.program.items[i]);
    write_after(stream, " <", description->work.standard_input);
    fputc('\n', stream);
    free(warmbit);
    return text_end(&builder);
}

/* A stale result is kept under another name, in case the job cannot run any more. */
static bool prepare(job *made, const char *stem, failure *why)
{
    if (job_is_done(made)) {
        made->change = watch_change(&made->watch, made->result);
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

bool job_create(job *made, const job_description *description, const char *folder, failure *why)
{
    char *const name = file_stem(description), *const stem = format_text("%s/jobs/%s", folder, name);
    *made = (job){.name = description->name,
                  .script = format_text("%s.sh", stem),
                  .result = format_text("%s.json", stem),
                  .log = format_text("%s.log", stem),
                  .watch = {.work = description->work,
                            .plugins = description->plugins,
                            .known = description->known,
                            .planned = format_text("%s.planned", stem),
                            .started = format_text("%s.started", stem),
                            .code_files = format_text("%s.code", stem)}};
    char *const output = format_text("%s.out", stem), *const text = script_text(made, description, output);
    const bool written = prepare(made, stem, why) && write_text(made->script, text, why);
    free(text);
    free(output);
    free(stem);
    free(name);
    return written;
}

void job_note_end(const job *one)
{
    if (job_is_done(one))
        watch_complete(&one->watch, one->result);
}

void job_release(job *one)
{
    free(one->script);
    free(one->result);
    free(one->log);
    free(one->change);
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

json_t *job_result(const job *one, failure *why)
{
    json_t *const document = read_document(one->result, RESULT_FORMAT, why);
    const json_t *const run = leading_run(document);
    const double status = number_at(json_object_get(run, "program"), "exit_status");
    if (status == 0 && !json_is_true(json_object_get(run, "partial")))
        return document;
    if (json_is_true(json_object_get(run, "partial")))
        failure_set(why, EXIT_WARMBIT_FAILED, "it was interrupted");
    else if (document)
        failure_set(why, EXIT_WARMBIT_FAILED, "the program's exit status was %g; see %s", status, one->log);
    else if (access(one->log, F_OK) == 0)
        fail_with_log(one->log, why);
    else
        failure_set(why, EXIT_WARMBIT_FAILED, "it has not run");
    json_decref(document);
    return NULL;
}

bool job_is_done(const job *one)
{
    failure ignored;
    json_t *const result = job_result(one, &ignored);
    const bool done = result;
    json_decref(result);
    return done;
}
