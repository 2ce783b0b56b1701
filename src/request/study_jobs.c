#include "request/study_jobs.h"

#include "base/hash.h"
#include "base/text_builder.h"
#include "base/words.h"
#include "model/building/build.h"
#include "model/config/machine_file.h"
#include "model/config/overruled.h"
#include "report/text.h"
#include "request/cores.h"
#include "request/designs.h"
#include "request/mix_jobs.h"
#include "request/recorded_jobs.h"
#include "request/trials.h"
#include "study/mixes.h"
#include "study/trace_folder.h"
#include "study/weights.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static char *path_in_study(const study_jobs *made, const char *path)
{
    return path_from(made->directory, path);
}

static bool is_path_key(const char *key)
{
    return !strcmp(key, "plugin") || !strcmp(key, "trace") || !strcmp(key, "plan");
}

/* Parses a copy, since the parser reorders its words. The options point into the list. */
static bool parse_list(options *parsed, const text_list *list, failure *why)
{
    char **const words = allocate(list->count + 1, sizeof(char *));
    for (size_t i = 0; i < list->count; i++)
        words[i] = list->items[i];
    const bool good = options_parse(parsed, COMPARE, words, why);
    parsed->arguments = NULL;
    free(words);
    return good;
}

/* Adds a setting as the option of the same name, and has the command line's parser check it. */
static bool add_option(const study_jobs *made, const setting *given, text_list *list, failure *why)
{
    char *const value = is_path_key(given->key) ? path_in_study(made, given->value) : copy_text(given->value);
    text_list_add(list, format_text("--%s=%s", given->key, value));
    free(value);
    options parsed;
    wb_method method;
    warmup_choice warmup;
    recorder_kind recorder;
    const bool good =
        parse_list(&parsed, &(text_list){.items = list->items + list->count - 1, .count = 1}, why) &&
        (!parsed.methods.count || strchr(given->value, '/') || parse_method(given->value, &method, why)) &&
        (!parsed.recorder || parse_recorder(given->value, &recorder, why)) &&
        (!parsed.warmups.count || parse_warmup(given->value, &warmup, why));
    options_release(&parsed);
    return good || fail_at(why, "%s:%d", made->name, given->line);
}

static bool build_machine(const study_jobs *made, const section *part, const part_list *parts, design *built,
                          failure *why)
{
    machine_config *const config = &built->config;
    const setting *const base = section_find(part, "base");
    const char *const name = base ? base->value : is_preset(part->name) ? part->name : "modern";
    char *const path = is_preset(name) ? copy_text(name) : path_in_study(made, name);
    const bool loaded = machine_load(config, parts, path, &built->notes, why);
    free(path);
    if (!loaded)
        return fail_at(why, "%s:%d", made->name, base ? base->line : part->line);
    for (const setting *given = part->settings; given != part->settings + part->count; given++)
        if (given != base && !config_set(config, parts, given->key, given->value, why))
            return fail_at(why, "%s:%d", made->name, given->line);
    for (const setting *given = part->settings; given != part->settings + part->count; given++)
        config_note_overruling(config, given->key, &built->notes);
    return true;
}

/* Jobs read a copy that is named after its contents, so a change to a machine is a change to its jobs. The
 * copy's comments list no plug-in's parts, since one that the machine does not use must not change it. */
static bool store_machine(study_jobs *made, study_machine *one, failure *why)
{
    text_builder builder;
    FILE *const stream = text_begin(&builder);
    part_list built_in = parts_built_in();
    machine_print(stream, &one->config, &built_in);
    parts_release(&built_in);
    char *const text = text_end(&builder);
    const uint64_t hash = hash_bytes(HASH_START, text, strlen(text));
    one->file = format_text("%s/jobs/machine-%016" PRIx64 ".ini", made->folder, hash);
    text_list_add(&made->options, format_text("--machine=%s", one->file));
    const bool written = write_text(one->file, text, why);
    free(text);
    return written;
}

/* The sections' machines with `set` and `vary` applied, as compare would build them. */
static bool build_designs(const study_jobs *made, const options *shared, const part_list *parts,
                          experiment *test, failure *why)
{
    const study_file *const file = made->file;
    test->designs = allocate(file->count, sizeof(design));
    for (const section *part = file->sections; part < file->sections + file->count; part++) {
        if (part->kind != SECTION_MACHINE)
            continue;
        design *const added = &test->designs[test->design_count++];
        added->name = copy_text(part->name);
        if (!build_machine(made, part, parts, added, why))
            return false;
    }
    if (test->design_count == 0)
        test->designs[test->design_count++] = (design){copy_text("modern"), config_initial(parts), {0}};
    return finish_designs(shared, parts, test, why) || fail_at(why, "%s", made->name);
}

/* Finds the line of a `set` or `vary` that is wrong whatever the machine. */
static bool check_changes(const study_jobs *made, const part_list *parts, failure *why)
{
    const section *const study = &made->file->sections[0];
    machine_config scratch = config_initial(parts);
    bool good = true;
    for (const setting *given = study->settings; given != study->settings + study->count && good; given++) {
        const bool varies = !strcmp(given->key, "vary");
        if (!varies && strcmp(given->key, "set") != 0)
            continue;
        text_list values = split_text(given->value, varies ? ',' : '\n');
        for (size_t i = 0; i < values.count && good; i++) {
            char *const assignment =
                i ? format_text("%.*s=%s", (int)strcspn(given->value, "="), given->value, values.items[i])
                  : copy_text(values.items[0]);
            good = config_assign(&scratch, parts, assignment, why) ||
                   fail_at(why, "%s:%d", made->name, given->line);
            free(assignment);
        }
        text_list_free(&values);
    }
    return good;
}

static bool add_machines(study_jobs *made, const text_list *all_options, failure *why)
{
    options shared;
    part_list parts = {0};
    experiment test = {.work.interval = 1};
    bool good = parse_list(&shared, all_options, why) && load_parts(&shared, &parts, why) &&
                check_changes(made, &parts, why) && build_designs(made, &shared, &parts, &test, why) &&
                ((add_trials(&shared, WB_METHOD_GUIDED, &test, why) &&
                  (!study_has_mixes(made->file) || check_mix_options(&shared, &test, why))) ||
                 fail_at(why, "%s", made->name));
    made->machines = allocate(test.design_count, sizeof(study_machine));
    for (size_t i = 0; i < test.design_count && good; i++) {
        text_list_add(&made->machine_names, copy_text(test.designs[i].name));
        print_warning_list(stderr, &test.designs[i].notes);
        made->machines[i].config = test.designs[i].config;
        good = store_machine(made, &made->machines[i], why);
    }
    good = good && plan_recordings(made, &shared, &test, why);
    experiment_release(&test);
    parts_release(&parts);
    options_release(&shared);
    return good;
}

static bool add_shared_options(study_jobs *made, failure *why)
{
    const section *const study = &made->file->sections[0];
    text_list all = {0};
    bool good = true;
    for (const setting *given = study->settings; given != study->settings + study->count && good; given++) {
        if (!strcmp(given->key, "format") || is_recording_key(given->key))
            continue;
        good = add_option(made, given, &all, why);
        /* These two end up in the machines' files. */
        if (strcmp(given->key, "set") != 0 && strcmp(given->key, "vary") != 0)
            text_list_add(&made->options, copy_text(all.items[all.count - 1]));
    }
    good = good && add_machines(made, &all, why);
    text_list_free(&all);
    return good;
}

/* A workload's own `limit`, say, takes the place of the study's. */
static bool is_overridden(const char *shared_option, const section *part)
{
    char *const key = must_have(strndup(shared_option + 2, strcspn(shared_option + 2, "=")));
    const bool found = section_find(part, key);
    free(key);
    return found;
}

static void list_files(const study_jobs *made, const section *part, const char *key, text_list *files)
{
    for (const setting *given = part->settings; given != part->settings + part->count; given++)
        if (!strcmp(given->key, key))
            text_list_add(files, path_in_study(made, given->value));
}

static bool add_job(study_jobs *made, const section *part, failure *why)
{
    const setting *const directory = section_find(part, "directory"), *const input =
                                                                          section_find(part, "input");
    const setting *const group = section_find(part, "group"), *const weight = section_find(part, "weight");
    job_description description = {
        .name = part->name,
        .work = {.directory = path_in_study(made, directory ? directory->value : "."),
                 .standard_input = path_in_study(made, input ? input->value : "/dev/null"),
                 .jobs_folder = format_text("%s/jobs", made->folder)},
        .machine_names = &made->machine_names,
        .plugins = &made->plugins,
        .known = made->known};
    text_list_add(&description.options, copy_text(made->machine_names.count > 1 ? "compare" : "run"));
    for (size_t i = 0; i < made->options.count; i++)
        if (!is_overridden(made->options.items[i], part))
            text_list_add(&description.options, copy_text(made->options.items[i]));
    list_files(made, part, "trace", &description.work.files);
    list_files(made, part, "plan", &description.work.files);
    double share = 0;
    bool good = !weight || parse_weight(weight->value, &share, why) ||
                fail_at(why, "%s:%d", made->name, weight->line);
    const bool is_mix = part->kind == SECTION_MIX;
    good = good && (!is_mix || describe_mix_job(made, part, &description, why));
    for (const setting *given = part->settings; given != part->settings + part->count && good && !is_mix;
         given++)
        if (!strcmp(given->key, "command"))
            good = split_words(given->value, &description.work.program, why) ||
                   fail_at(why, "%s:%d", made->name, given->line);
        else if (given != directory && given != input && given != group && given != weight &&
                 !is_recording_key(given->key))
            good = add_option(made, given, &description.options, why);
    workload_jobs *const added = &made->workloads[made->workload_count++];
    *added = (workload_jobs){.source = part, .group = group ? group->value : NULL, .weight = share};
    if (!good)
        workload_inputs_release(&description.work);
    good = good && add_first_job(made, added, &description, why);
    text_list_free(&description.options);
    return good;
}

bool make_jobs(study_jobs *made, failure *why)
{
    made->jobs = allocate(made->file->count, sizeof(job));
    made->workloads = allocate(made->file->count, sizeof(workload_jobs));
    made->known = json_object();
    list_files(made, &made->file->sections[0], "plugin", &made->plugins);
    const section_kind wanted = study_has_mixes(made->file) ? SECTION_MIX : SECTION_WORKLOAD;
    bool good = add_shared_options(made, why);
    for (size_t i = 0; i < build_inputs()->count; i++)
        text_list_add(&made->plugins, copy_text(build_inputs()->items[i]));
    for (size_t i = 0; i < made->file->count && good; i++)
        good = made->file->sections[i].kind != wanted || add_job(made, &made->file->sections[i], why);
    forget_runs_alone_if_stale(made);
    return good && add_replays(made, why);
}

void study_jobs_release(study_jobs *made)
{
    for (size_t i = 0; i < made->count; i++)
        job_release(&made->jobs[i]);
    free(made->jobs);
    for (size_t i = 0; i < made->workload_count; i++)
        workload_jobs_release(&made->workloads[i]);
    free(made->workloads);
    for (size_t i = 0; i < made->machine_names.count; i++) {
        free(made->machines[i].file);
        text_list_free(&made->machines[i].plugins);
        text_list_free(&made->machines[i].watched);
    }
    free(made->machines);
    text_list_free(&made->options);
    text_list_free(&made->machine_names);
    text_list_free(&made->plugins);
    json_decref(made->known);
}
