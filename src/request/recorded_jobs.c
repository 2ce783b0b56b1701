#include "request/recorded_jobs.h"

#include "model/building/build.h"
#include "model/parts/loader.h"
#include "recorder/string_lines.h"
#include "source/recording/reader.h"
#include "study/mixes.h"
#include "study/trace_folder.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

bool is_recording_key(const char *key)
{
    return !strcmp(key, "record") || !strcmp(key, "for-cache");
}

/* A workload's own key takes the place of the study's. */
static bool take_choice(const study_jobs *made, const section *part, record_choice *choice, failure *why)
{
    static const struct {
        const char *word;
        record_choice choice;
    } words[] = {{"no", RECORD_NO},    {"off", RECORD_NO},  {"false", RECORD_NO},
                 {"0", RECORD_NO},     {"yes", RECORD_YES}, {"on", RECORD_YES},
                 {"true", RECORD_YES}, {"1", RECORD_YES},   {"all", RECORD_ALL}};
    const setting *const given = section_find(part, "record");
    for (size_t i = 0; given && i < COUNT_OF(words); i++)
        if (!strcasecmp(given->value, words[i].word)) {
            *choice = words[i].choice;
            return *choice == RECORD_NO || !study_has_mixes(made->file) ||
                   fail(why, "%s:%d: a study of mixes cannot record; name recordings as its traces",
                        made->name, given->line);
        }
    return !given ||
           fail(why, "%s:%d: record must be yes, no or all, not '%s'", made->name, given->line, given->value);
}

static bool has_part_of(const machine_config *config, const part_list *offered)
{
    config_entries list = config_list(config);
    bool found = false;
    for (const config_entry *one = list.items; one < list.items + list.count; one++)
        found |= one->part && parts_look_up(offered, one->part->kind, one->part->name);
    config_entries_release(&list);
    return found;
}

static bool assign_plugins(study_jobs *made, failure *why)
{
    bool good = true;
    for (size_t p = 0; p < made->plugins.count && good; p++) {
        part_list offered = {0};
        good = parts_load_plugin(&offered, made->plugins.items[p], why);
        for (study_machine *one = made->machines; one < made->machines + made->machine_names.count; one++)
            if (has_part_of(&one->config, &offered))
                text_list_add(&one->plugins, copy_text(made->plugins.items[p]));
        parts_release(&offered);
    }
    for (study_machine *one = made->machines; one < made->machines + made->machine_names.count; one++) {
        for (size_t i = 0; i < one->plugins.count; i++)
            text_list_add(&one->watched, copy_text(one->plugins.items[i]));
        for (size_t i = 0; i < build_inputs()->count && one->plugins.count; i++)
            text_list_add(&one->watched, copy_text(build_inputs()->items[i]));
    }
    return good;
}

/* A lead-in is reckoned in lines, so a cache of short lines counts for more than its size. */
static uint64_t largest_cache(const experiment *test)
{
    uint64_t most = 0;
    for (const design *one = test->designs; one < test->designs + test->design_count; one++) {
        const cache_config *const last = &one->config.caches[config_last_level(&one->config)];
        const uint64_t bytes =
            last->line < STRING_LINE ? (uint64_t)last->size / last->line * STRING_LINE : last->size;
        most = bytes > most ? bytes : most;
    }
    return most;
}

/* Unless the study names a size, it is the largest cache's, and at least the default of `record`. */
static bool choose_cache(study_jobs *made, const experiment *test, bool records, failure *why)
{
    const setting *const given = section_find(&made->file->sections[0], "for-cache");
    char *const option = given ? format_text("--for-cache=%s", given->value) : NULL;
    options parsed;
    const bool good = options_parse(&parsed, RECORD, (char *[]){option, NULL}, why);
    const uint64_t largest =
        largest_cache(test) < LARGEST_FOR_CACHE ? largest_cache(test) : LARGEST_FOR_CACHE;
    made->needs.cache_bytes = given || parsed.for_cache > largest ? parsed.for_cache : largest;
    options_release(&parsed);
    free(option);
    if (!given)
        return good;
    return (good && (records || fail(why, "for-cache would have no effect without record = yes"))) ||
           fail_at(why, "%s:%d", made->name, given->line);
}

bool plan_recordings(study_jobs *made, const options *shared, const experiment *test, failure *why)
{
    const wb_method method = test->trials[0].config.method;
    const bool names_warmup =
        shared->warmups.count || (shared->methods.count && strchr(shared->methods.items[0], '/'));
    made->needs.fraction = shared->fraction;
    made->needs.is_whole = !wb_method_has(method, WB_TRAIT_GUIDED);
    /* Otherwise what the machines do may decide where the samples lie. */
    made->keeps_pairs =
        method == WB_METHOD_FULL || (method == WB_METHOD_GUIDED && !names_warmup && !(shared->error > 0));
    bool good = take_choice(made, &made->file->sections[0], &made->record, why), records = false;
    for (const section *part = made->file->sections; part < made->file->sections + made->file->count;
         part++) {
        record_choice own = RECORD_NO;
        good = good && take_choice(made, part, &own, why);
        records |= own != RECORD_NO;
    }
    return good && choose_cache(made, test, records, why) && (!records || assign_plugins(made, why));
}

static bool is_option(const char *item, const char *name)
{
    return !strncmp(item + 2, name, strlen(name)) && item[2 + strlen(name)] == '=';
}

static bool shapes_execution(const char *item)
{
    return is_option(item, "skip") || is_option(item, "limit") || is_option(item, "recorder");
}

/* The recording that the workload names, or NULL. A pipe must not be opened, since its writer would go on. */
static recording_contents *named_recording(const study_jobs *made, const section *part, char **path)
{
    const setting *const trace = section_find(part, "trace");
    *path = trace ? path_from(made->directory, trace->value) : NULL;
    struct stat status;
    const int descriptor = *path && stat(*path, &status) == 0 && S_ISREG(status.st_mode)
                               ? open(*path, O_RDONLY | O_CLOEXEC)
                               : -1;
    if (descriptor < 0)
        return NULL;
    recording_contents *const held =
        is_recording(descriptor) ? recording_contents_read(descriptor, *path, &(failure){0}) : NULL;
    close(descriptor);
    return held;
}

static bool add_replay(study_jobs *made, workload_jobs *work, const char *path, const char *identity,
                       failure *why)
{
    const size_t index = work->replay_count++;
    const study_machine *const one = made->keeps_pairs ? &made->machines[index] : NULL;
    const text_list own_name = {.items = made->machine_names.items + index, .count = 1};
    job_description description = {.name = work->source->name,
                                   .work = {.directory = copy_text(made->directory),
                                            .standard_input = copy_text("/dev/null"),
                                            .jobs_folder = format_text("%s/jobs", made->folder)},
                                   .machine_names = one ? &own_name : &made->machine_names,
                                   .plugins = one ? &one->watched : &made->plugins,
                                   .known = made->known,
                                   .recording = identity,
                                   .is_pair = one};
    text_list *const list = &description.options;
    text_list_add(list, copy_text(description.machine_names->count > 1 ? "compare" : "run"));
    for (char **item = work->options.items + 1; *item; item++)
        if (!is_option(*item, "trace") && !(work->first && shapes_execution(*item)) &&
            !(one && (is_option(*item, "machine") || is_option(*item, "plugin"))))
            text_list_add(list, copy_text(*item));
    for (size_t i = 0; one && i < one->plugins.count; i++)
        text_list_add(list, format_text("--plugin=%s", one->plugins.items[i]));
    if (one)
        text_list_add(list, format_text("--machine=%s", one->file));
    if (one && !section_find(&made->file->sections[0], "threads"))
        text_list_add(&description.more_options, copy_text("--threads=1"));
    text_list_add(&description.more_options, format_text("--trace=%s", path));
    const bool good = job_create(&work->replays[index], &description, made->folder, why);
    text_list_free(&description.more_options);
    text_list_free(list);
    return good;
}

/* Takes `held` over. */
static bool add_replays_of(study_jobs *made, workload_jobs *work, const char *path, recording_contents *held,
                           failure *why)
{
    const size_t count = made->keeps_pairs ? made->machine_names.count : 1;
    char *const identity = format_text("%016" PRIx64, held->identity);
    work->replays = allocate(count, sizeof(job));
    bool good = true;
    while (good && work->replay_count < count)
        good = add_replay(made, work, path, identity, why);
    free(identity);
    recording_contents_free(held);
    return good;
}

bool add_replays(study_jobs *made, failure *why)
{
    bool good = true;
    for (workload_jobs *work = made->workloads; work < made->workloads + made->workload_count && good;
         work++) {
        recording_contents *const held =
            !work->replays && work->first->records ? job_recording(work->first, &(failure){0}) : NULL;
        good = !held || add_replays_of(made, work, work->first->result, held, why);
    }
    return good;
}

static bool add_recording(study_jobs *made, job *added, const job_description *description,
                          record_choice choice, failure *why)
{
    static const text_list none;
    job_description own = {.name = description->name,
                           .work = description->work,
                           .machine_names = &none,
                           .plugins = &none,
                           .known = made->known,
                           .records = true};
    text_list_add(&own.options, copy_text("record"));
    for (char **item = description->options.items + 1; *item; item++)
        if (shapes_execution(*item))
            text_list_add(&own.options, copy_text(*item));
    recording_needs needs = made->needs;
    needs.is_whole |= choice == RECORD_ALL;
    const bool good = recording_job_create(added, &own, needs, made->folder, why);
    text_list_free(&own.options);
    return good;
}

bool add_first_job(study_jobs *made, workload_jobs *work, job_description *description, failure *why)
{
    record_choice choice = made->record;
    if (!take_choice(made, work->source, &choice, why)) {
        workload_inputs_release(&description->work);
        return false;
    }
    /* A plan is made for the program itself. */
    if (section_find(work->source, "plan"))
        choice = RECORD_NO;
    for (size_t i = 0; i < description->options.count && choice != RECORD_NO; i++)
        text_list_add(&work->options, copy_text(description->options.items[i]));
    char *path = NULL;
    recording_contents *const held = choice != RECORD_NO ? named_recording(made, work->source, &path) : NULL;
    bool good;
    if (held) {
        workload_inputs_release(&description->work);
        good = add_replays_of(made, work, path, held, why);
    } else {
        job *const added = &made->jobs[made->count++];
        work->first = added;
        good = choice != RECORD_NO && description->work.program.count
                   ? add_recording(made, added, description, choice, why)
                   : job_create(added, description, made->folder, why);
    }
    free(path);
    return good;
}
