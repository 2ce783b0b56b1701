#include "study/job.h"

#include "base/executable.h"
#include "base/hash.h"
#include "base/output_file.h"
#include "base/text_builder.h"
#include "base/words.h"
#include "report/table.h"
#include "study/trace_folder.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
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
    uint64_t hash = hash_text(hash_text(hash_text(HASH_START, description->name), description->directory),
                              description->input);
    const text_list lists[] = {description->options, description->program};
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

static char *script_text(const job *made, const job_description *description, const char *output,
                         const char *start)
{
    char *const warmbit = own_executable();
    text_builder builder;
    FILE *const stream = text_begin(&builder);
    write_after(stream, "#!/bin/sh\nexec 2>", made->log);
    write_after(stream, " >", output);
    write_after(stream, "\nrm -f ", made->result);
    write_after(stream, "\n: >", start);
    write_after(stream, "\ncd ", description->directory);
    write_after(stream, " &&\nexec ", warmbit);
    for (size_t i = 0; i < description->options.count; i++)
        write_after(stream, " ", description->options.items[i]);
    write_after(stream, " --json ", made->result);
    for (size_t i = 0; i < description->program.count; i++)
        write_after(stream, i ? " " : " -- ", description->program.items[i]);
    write_after(stream, " <", description->input);
    fputc('\n', stream);
    free(warmbit);
    return text_end(&builder);
}

static bool is_later(struct timespec one, struct timespec other)
{
    return one.tv_sec != other.tv_sec ? one.tv_sec > other.tv_sec : one.tv_nsec > other.tv_nsec;
}

/* Unlike the time of modification, that of the last change also moves when an older file takes its place. */
static bool has_changed(const char *directory, const char *name, const struct stat *since)
{
    char *const path = path_from(directory, name);
    struct stat file, link;
    const bool changed = stat(path, &file) == 0 && S_ISREG(file.st_mode) && lstat(path, &link) == 0 &&
                         (is_later(file.st_ctim, since->st_mtim) || is_later(link.st_ctim, since->st_mtim));
    free(path);
    return changed;
}

/* An argument may name a file that the job itself writes, so it counts as changed only after the job's end.
 */
static bool is_stale(const job_description *description, const char *start_path, const char *result_path)
{
    struct stat start, end;
    if (stat(result_path, &end) != 0)
        return false;
    if (stat(start_path, &start) != 0)
        start = end;
    const char *const directory = description->directory;
    bool stale = has_changed(directory, description->input, &start);
    for (size_t i = 0; i < description->files.count; i++)
        stale |= has_changed(directory, description->files.items[i], &start);
    for (size_t i = 0; i < description->program.count; i++) {
        const char *const word = description->program.items[i];
        char *const program = i                   ? NULL
                              : strchr(word, '/') ? copy_text(word)
                                                  : find_executable(word, &(failure){0});
        stale |= program ? has_changed(directory, program, &start)
                         : has_changed(directory, word, &end) ||
                               (strchr(word, '=') && has_changed(directory, strchr(word, '=') + 1, &end));
        free(program);
    }
    return stale;
}

bool job_create(job *made, const job_description *description, const char *folder, failure *why)
{
    char *const stem = file_stem(description);
    *made = (job){description->name,
                  format_text("%s/jobs/%s.sh", folder, stem),
                  format_text("%s/jobs/%s.json", folder, stem),
                  format_text("%s/jobs/%s.log", folder, stem),
                  NULL,
                  0};
    char *const output = format_text("%s/jobs/%s.out", folder, stem);
    char *const start = format_text("%s/jobs/%s.started", folder, stem);
    char *const text = script_text(made, description, output, start);
    if (is_stale(description, start, made->result))
        unlink(made->result);
    free(start);
    const bool written = write_text(made->script, text, why);
    free(text);
    free(output);
    free(stem);
    return written;
}

void job_release(job *one)
{
    free(one->script);
    free(one->result);
    free(one->log);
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
