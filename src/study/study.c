#include "study/study.h"

#include "base/ini_file.h"
#include "base/quantity.h"
#include "study/mixes.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *const kind_names[] = {"study", "machine", "workload", "slurm", "mix"};

/* Each between spaces. */
static const char study_keys[] =
    " format fraction error max-fraction confidence method warmup seed interval unit samples "
    "window-start max-k skip limit threads recorder record for-cache set vary plugin ";
static const char workload_keys[] =
    " command trace traces weights group weight input directory skip limit plan recorder record ";
static const char mix_keys[] = " workloads draw cores seed ";
static const char repeatable_keys[] = " set vary plugin ";

typedef struct reading {
    study_file *file;
    size_t current, items;
} reading;

static bool is_among(const char *key, const char *keys)
{
    char *const spaced = format_text(" %s ", key);
    const bool found = !strchr(key, ' ') && strstr(keys, spaced);
    free(spaced);
    return found;
}

const setting *section_find(const section *part, const char *key)
{
    for (size_t i = 0; i < part->count; i++)
        if (!strcmp(part->settings[i].key, key))
            return &part->settings[i];
    return NULL;
}

section *study_add_section(study_file *file, section_kind kind, const char *name, int line)
{
    file->sections = reserve(file->sections, &file->capacity, file->count + 1, sizeof(section));
    file->sections[file->count] = (section){.kind = kind, .name = copy_text(name), .line = line};
    return &file->sections[file->count++];
}

setting *section_add(section *part, const char *key, const char *value, int line)
{
    part->settings = reserve(part->settings, &part->capacity, part->count + 1, sizeof(setting));
    part->settings[part->count] = (setting){copy_text(key), copy_text(value), line};
    return &part->settings[part->count++];
}

void study_copy_section(study_file *to, const section *part)
{
    section *const copy = study_add_section(to, part->kind, part->name, part->line);
    for (size_t i = 0; i < part->count; i++)
        section_add(copy, part->settings[i].key, part->settings[i].value, part->settings[i].line);
}

/* Takes `name` over. */
static bool enter_section(reading *at, section_kind kind, char *name, int line, failure *why)
{
    study_file *const file = at->file;
    const bool named = kind != SECTION_STUDY && kind != SECTION_SLURM;
    bool good = named == (*name != '\0') ||
                fail(why, named ? "[%s] needs a name, like [%s small]" : "[%s] takes no name",
                     kind_names[kind], kind_names[kind]);
    for (at->current = 0; at->current < file->count && good; at->current++) {
        const section *const known = &file->sections[at->current];
        if (known->kind == kind && !strcasecmp(known->name, name)) {
            good = !named || fail(why, "there is a %s named '%s' on line %d already", kind_names[kind], name,
                                  known->line);
            break;
        }
    }
    if (good && at->current == file->count)
        study_add_section(file, kind, name, line);
    free(name);
    return good;
}

static bool take_heading(reading *at, const ini_entry *entry, failure *why)
{
    const size_t length = strcspn(entry->section, " \t.:");
    const char *const name = entry->section + length + strspn(entry->section + length, " \t.:");
    for (size_t kind = 0; kind < COUNT_OF(kind_names); kind++)
        if (strlen(kind_names[kind]) == length && !strncasecmp(entry->section, kind_names[kind], length))
            return enter_section(at, (section_kind)kind, ini_unquote(name), entry->line, why);
    return fail(why,
                "unknown section [%.60s]; a study has [study], [machine NAME], [workload NAME], [mix NAME] "
                "and [slurm]",
                entry->section);
}

static bool check_setting(const section *part, const setting *given, failure *why)
{
    const char *const allowed = part->kind == SECTION_STUDY      ? study_keys
                                : part->kind == SECTION_WORKLOAD ? workload_keys
                                : part->kind == SECTION_MIX      ? mix_keys
                                                                 : NULL;
    if (allowed && !is_among(given->key, allowed))
        return fail(why, "unknown key '%s'; [%s] has:%s", given->key, kind_names[part->kind], allowed);
    const setting *const first = section_find(part, given->key);
    if (first != given && !(part->kind == SECTION_STUDY && is_among(given->key, repeatable_keys)))
        return fail(why, "%s was set on line %d already", given->key, first->line);
    if (!*given->value && part->kind != SECTION_SLURM)
        return fail(why, "%s has no value", given->key);
    uint64_t format;
    return part->kind != SECTION_STUDY || strcmp(given->key, "format") != 0 ||
           parse_quantity(given->value, QUANTITY_COUNT, 1, STUDY_FORMAT, &format, why) ||
           fail(why, "format '%s' is not one that this Warmbit reads; it reads up to %d", given->value,
                STUDY_FORMAT);
}

static bool take_entry(void *context, const ini_entry *entry, failure *why)
{
    reading *const at = context;
    if (++at->items > MAX_STUDY_ITEMS)
        return fail(why, "more than %d sections and settings, which is the limit", MAX_STUDY_ITEMS);
    if (!entry->key)
        return take_heading(at, entry, why);
    section *const part = &at->file->sections[at->current];
    /* A command's quotes belong to its words. */
    char *const value = strcmp(entry->key, "command") ? ini_unquote(entry->value) : copy_text(entry->value);
    setting *const added = section_add(part, entry->key, value, entry->line);
    free(value);
    for (char *letter = added->key; *letter && part->kind != SECTION_MACHINE; letter++)
        *letter = (char)(*letter == '_' ? '-' : *letter);
    return check_setting(part, added, why);
}

static bool has(const section *part, const char *key)
{
    return section_find(part, key);
}

/* NULL if there is none. */
static const char *workload_problem(const section *part)
{
    if (has(part, "command") + has(part, "trace") + has(part, "traces") != 1)
        return "needs either a command, a trace, or a folder of traces";
    if (has(part, "traces") != has(part, "weights") || (has(part, "traces") && has(part, "weight")))
        return "needs traces, a folder, together with weights, a file, and then no weight";
    return has(part, "traces") || has(part, "weight") == has(part, "group")
               ? NULL
               : "needs both a group and a weight, or neither";
}

bool study_parse(study_file *file, const char *text, const char *name, failure *why)
{
    *file = (study_file){0};
    reading at = {.file = file};
    enter_section(&at, SECTION_STUDY, copy_text(""), 1, why);
    if (!ini_read_text(text, name, take_entry, &at, why))
        return false;
    size_t workloads = 0;
    for (const section *part = file->sections; part < file->sections + file->count; part++) {
        workloads += part->kind == SECTION_WORKLOAD;
        if (part->kind == SECTION_WORKLOAD && workload_problem(part))
            return fail(why, "%s:%d: the workload '%s' %s", name, part->line, part->name,
                        workload_problem(part));
        if (part->kind == SECTION_MIX && mix_problem(part))
            return fail(why, "%s:%d: the mix '%s' %s", name, part->line, part->name, mix_problem(part));
    }
    return workloads || fail(why, "%s: there is no [workload NAME] section", name);
}

static void section_release(section *part)
{
    for (size_t i = 0; i < part->count; i++) {
        free(part->settings[i].key);
        free(part->settings[i].value);
    }
    free(part->settings);
    free(part->name);
}

void study_release(study_file *file)
{
    for (size_t i = 0; i < file->count; i++)
        section_release(&file->sections[i]);
    free(file->sections);
    *file = (study_file){0};
}
