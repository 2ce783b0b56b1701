#include "model/config/machine_file.h"

#include "base/ini_file.h"
#include "base/json.h"
#include "base/quantity.h"
#include "base/text_file.h"
#include "model/champsim/module.h"
#include "model/config/champsim/reader.h"
#include "model/config/overruled.h"
#include "model/config/presets.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static const preset *find_preset(const char *name)
{
    for (size_t i = 0; i < preset_count; i++)
        if (!strcasecmp(name, presets[i].name))
            return &presets[i];
    return NULL;
}

bool is_preset(const char *name)
{
    return find_preset(name);
}

static bool load_preset(machine_config *config, const part_list *parts, const char *name, failure *why)
{
    const preset *const found = find_preset(name);
    if (!found) {
        char *names = NULL;
        for (size_t i = 0; i < preset_count; i++)
            append_listed(&names, presets[i].name);
        failure_set(why, EXIT_WARMBIT_FAILED, "there is no machine '%s'; the presets are %s", name, names);
        free(names);
        return false;
    }
    *config = config_initial(parts);
    return config_assign_all(config, parts, found->changes, why);
}

typedef struct reading {
    machine_config *config;
    const part_list *parts;
    json_t *lines; /* Where each key was set */
    bool has_anything;
    int base_line, replaced_base_line; /* 0 if there is none */
} reading;

static bool take_parameter(reading *file, const char *key, const char *value, int line, failure *why)
{
    char *const spelled = config_key(file->parts, key, why);
    if (!spelled)
        return false;
    const double earlier = number_at(file->lines, spelled);
    put(file->lines, spelled, json_integer(line));
    const bool taken = earlier > 0 ? fail(why, "%s was set on line %.0f already", spelled, earlier)
                                   : config_set(file->config, file->parts, key, value, why);
    free(spelled);
    return taken;
}

static bool take_heading(reading *file, const char *key, const char *value, int line, failure *why)
{
    uint64_t format;
    if (!strcmp(key, "format"))
        return parse_quantity(value, QUANTITY_COUNT, 1, MACHINE_FORMAT, &format, why) ||
               fail(why, "format '%s' is not one that this Warmbit reads; it reads up to %d", value,
                    MACHINE_FORMAT);
    if (json_object_size(file->lines))
        return fail(why, "base must come before the parameters that change it");
    file->replaced_base_line = file->base_line;
    file->base_line = line;
    return load_preset(file->config, file->parts, value, why);
}

static bool take_entry(void *context, const ini_entry *entry, failure *why)
{
    reading *const file = context;
    if (!entry->key)
        return true;
    file->has_anything = true;
    const bool at_top = !*entry->section || !strcasecmp(entry->section, "machine");
    char *const key = at_top ? copy_text(entry->key) : format_text("%s.%s", entry->section, entry->key);
    char *const value = ini_unquote(entry->value);
    const bool taken = !strcmp(key, "format") || !strcmp(key, "base")
                           ? take_heading(file, key, value, entry->line, why)
                           : take_parameter(file, key, value, entry->line, why);
    free(key);
    free(value);
    return taken;
}

static void note_what_has_no_effect(const reading *file, const char *name, text_list *notes)
{
    if (file->replaced_base_line)
        text_list_add(notes, format_text("%s:%d: base has no effect, since line %d gives another.", name,
                                         file->replaced_base_line, file->base_line));
    const char *key;
    json_t *line;
    json_object_foreach(file->lines, key, line)
    {
        const overruling *const rule = config_overruling(file->config, key);
        if (!config_uses_key(file->config, key))
            text_list_add(notes, format_text("%s:%.0f: %s has no effect unless an option chooses that part.",
                                             name, number_of(line), key));
        /* A file that sets both keys means it, as a printed machine does. */
        else if (rule && !json_object_get(file->lines, rule->by))
            text_list_add(notes, format_text("%s:%.0f: %s %s.", name, number_of(line), key, rule->effect));
    }
}

bool machine_parse(machine_config *config, const part_list *parts, const char *text, const char *name,
                   text_list *notes, failure *why)
{
    *config = config_initial(parts);
    if (champsim_config_is_meant(text))
        return champsim_config_read(config, parts, text, name, notes, why) || fail_at(why, "%s", name);
    reading file = {.config = config, .parts = parts, .lines = json_object()};
    const bool read = ini_read_text(text, name, take_entry, &file, why);
    if (read)
        note_what_has_no_effect(&file, name, notes);
    json_decref(file.lines);
    return read && (file.has_anything || fail(why, "%s: the file sets nothing", name));
}

bool machine_load(machine_config *config, const part_list *parts, const char *name, text_list *notes,
                  failure *why)
{
    if (is_preset(name) || (!strpbrk(name, "/.") && access(name, F_OK) != 0))
        return load_preset(config, parts, name, why);
    char *const text = read_text_file(name, INI_FILE_LIMIT, why);
    const bool loaded = text && machine_parse(config, parts, text, name, notes, why);
    free(text);
    return loaded;
}

static void print_entry(FILE *stream, const config_entry *entry, const part_list *parts)
{
    const char *const name = strchr(entry->key, '.') + 1;
    /* A module that no --plugin has named is known by its path. */
    const char *const path =
        entry->part && parts_look_up(parts, entry->part->kind, entry->word) != entry->part
            ? module_path(entry->part)
            : NULL;
    const int quote = path && strchr(path, '"') ? '\'' : '"';
    const int width = path          ? fprintf(stream, "%s = %c%s%c", name, quote, path, quote)
                      : entry->word ? fprintf(stream, "%s = %s", name, entry->word)
                      : entry->is_bytes
                          ? fprintf(stream, "%s = %s", name, format_bytes((uint64_t)entry->number).text)
                          : fprintf(stream, "%s = %.10g", name, entry->number);
    char *const choices = entry->part      ? parts_names(parts, entry->part->kind)
                          : entry->choices ? join_texts(entry->choices)
                                           : NULL;
    fprintf(stream, "%*s ; %.*s%s%s\n", width < 26 ? 26 - width : 0, "", (int)strcspn(entry->help, "\r\n"),
            entry->help, choices ? ": " : "", choices ? choices : "");
    free(choices);
}

void machine_print(FILE *stream, const machine_config *config, const part_list *parts)
{
    fprintf(stream, "; A Warmbit machine. Use it with --machine FILE.\nformat = %d\n", MACHINE_FORMAT);
    config_entries list = config_list(config);
    for (size_t i = 0; i < list.count; i++) {
        const char *const key = list.items[i].key;
        const size_t section = strcspn(key, ".");
        if (i == 0 || strncmp(key, list.items[i - 1].key, section + 1) != 0)
            fprintf(stream, "\n[%.*s]\n", (int)section, key);
        print_entry(stream, &list.items[i], parts);
    }
    config_entries_release(&list);
}
