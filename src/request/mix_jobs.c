#include "request/mix_jobs.h"

#include "base/quantity.h"
#include "base/words.h"
#include "study/mixes.h"
#include "study/trace_folder.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool add_command(const char *command, job_description *description, failure *why)
{
    text_list words = {0};
    const bool good = split_words(command, &words, why);
    text_list_add(&description->options, format_text("--core=%s", command));
    text_list_add(&description->work.commands, copy_text(command));
    text_list_free(&words);
    return good;
}

static bool add_setting(const study_jobs *made, const setting *given, job_description *description,
                        failure *why)
{
    const char *const key = given->key;
    if (!strcmp(key, "trace") || !strcmp(key, "input")) {
        char *const path = path_from(made->directory, given->value);
        text_list_add(&description->options, format_text("--core-%s=%s", key, path));
        text_list_add(&description->work.files, path);
    } else if (!strcmp(key, "skip") || !strcmp(key, "limit")) {
        text_list_add(&description->options, format_text("--core-%s=%s", key, given->value));
        return parse_quantity(given->value, QUANTITY_COUNT, !strcmp(key, "limit"), INT64_MAX, &(uint64_t){0},
                              why);
    } else if (!strcmp(key, "plan") || !strcmp(key, "recorder")) {
        return fail(why, "a workload in a mix cannot have a %s of its own", key);
    }
    return true;
}

static bool add_core(const study_jobs *made, const section *work, job_description *description, failure *why)
{
    /* What it runs comes first, since the other options are for the core before them. */
    const setting *const command = section_find(work, "command"), *const first =
                                                                      command ? command
                                                                              : section_find(work, "trace");
    if (!(command ? add_command(command->value, description, why)
                  : add_setting(made, first, description, why)))
        return fail_at(why, "%s:%d", made->name, first->line);
    for (const setting *given = work->settings; given != work->settings + work->count; given++)
        if (given != first && (command || strcmp(given->key, "input") != 0) &&
            !add_setting(made, given, description, why))
            return fail_at(why, "%s:%d", made->name, given->line);
    return true;
}

bool describe_mix_job(const study_jobs *made, const section *part, job_description *description, failure *why)
{
    text_list_add(&description->options, format_text("--alone-results=%s/jobs/alone", made->folder));
    const char *common = NULL;
    for (const setting *core = part->settings; core != part->settings + part->count; core++) {
        const section *const work = find_workload(made->file, core->value);
        const setting *const own = section_find(work, "directory");
        const char *const wanted = !section_find(work, "command") ? common : own ? own->value : ".";
        if (common && strcmp(common, wanted) != 0)
            return fail(why, "%s:%d: the commands of the mix '%s' must run in one directory", made->name,
                        part->line, part->name);
        common = wanted;
        if (!add_core(made, work, description, why))
            return false;
    }
    free(description->work.directory);
    description->work.directory = path_from(made->directory, common ? common : ".");
    return true;
}

void forget_runs_alone_if_stale(const study_jobs *made)
{
    bool is_stale = false;
    for (size_t i = 0; i < made->count; i++)
        is_stale |= made->jobs[i].change != NULL;
    char *const path = format_text("%s/jobs/alone", made->folder);
    DIR *const folder = is_stale ? opendir(path) : NULL;
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        unlinkat(dirfd(folder), entry->d_name, 0);
    if (folder)
        closedir(folder);
    free(path);
}
