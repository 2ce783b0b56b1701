#include "study/staleness.h"

#include "study/fingerprint.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

enum { FINGERPRINTS_FORMAT = 1 };

static text_list read_code_files(const char *path)
{
    text_list files = {0};
    FILE *const stream = fopen(path, "re");
    char *name = NULL;
    for (size_t room = 0; stream && getdelim(&name, &room, '\0', stream) > 0;)
        text_list_add(&files, copy_text(name));
    free(name);
    if (stream)
        fclose(stream);
    return files;
}

/* Takes the list over. */
static json_t *fingerprint_of(input_list inputs, bool by_name, json_t *known)
{
    json_t *const print = fingerprint_take(&inputs, by_name, known);
    input_list_release(&inputs);
    return print;
}

/* The machines' own files are named after their content, and so is the job. Warmbit may move. */
static json_t *take_fingerprints(const job_watch *watch, bool has_run)
{
    text_list code_files = has_run ? read_code_files(watch->code_files) : (text_list){0};
    json_t *const known = watch->known;
    json_t *const prints = json_pack(
        "{si so so so}", "format", FINGERPRINTS_FORMAT, "workload",
        fingerprint_of(inputs_of_workload(&watch->work, &code_files, known), false, known), "machines",
        fingerprint_of(inputs_of_plugins(watch->plugins, &watch->work, known), false, known), "warmbit",
        watch->outlives_warmbit ? json_object()
                                : fingerprint_of(inputs_of_warmbit(&watch->work, known), true, known));
    text_list_free(&code_files);
    return prints;
}

bool watch_plan(const job_watch *watch, failure *why)
{
    json_t *const prints = take_fingerprints(watch, false);
    const bool written = write_document(prints, watch->planned, why);
    json_decref(prints);
    return written;
}

/* NULL if the job left none. */
static json_t *completed_fingerprints(const job_watch *watch, const char *result)
{
    failure ignored;
    json_t *const prints = read_document(watch->started, FINGERPRINTS_FORMAT, &ignored);
    struct stat start, end;
    if (!prints || json_object_get(prints, "complete") || stat(watch->started, &start) != 0 ||
        stat(result, &end) != 0)
        return prints;
    json_t *const after = take_fingerprints(watch, true);
    fingerprint_complete(json_object_get(prints, "workload"), json_object_get(after, "workload"),
                         start.st_mtim, end.st_mtim);
    json_decref(after);
    put(prints, "complete", json_true());
    write_document(prints, watch->started, &ignored);
    return prints;
}

void watch_complete(const job_watch *watch, const char *result)
{
    json_decref(completed_fingerprints(watch, result));
}

char *watch_change(const job_watch *watch, const char *result)
{
    json_t *const then = completed_fingerprints(watch, result);
    if (!then)
        return copy_text("its result is from another Warmbit");
    static const char *const subjects[][2] = {
        {"workload", ""}, {"machines", ""}, {"warmbit", "Warmbit's file "}};
    json_t *const now = take_fingerprints(watch, true);
    char *change = NULL;
    for (size_t i = 0; i < COUNT_OF(subjects) && !change; i++) {
        const char *const path =
            fingerprint_change(json_object_get(then, subjects[i][0]), json_object_get(now, subjects[i][0]));
        change = path ? format_text("%s%s has changed", subjects[i][1], path) : NULL;
    }
    json_decref(now);
    json_decref(then);
    return change;
}

void watch_release(job_watch *watch)
{
    workload_inputs_release(&watch->work);
    free(watch->planned);
    free(watch->started);
    free(watch->code_files);
}
