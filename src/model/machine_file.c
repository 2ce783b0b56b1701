#include "model/machine_file.h"

#include "base/ini_file.h"
#include "base/memory.h"
#include "base/quantity.h"
#include "base/text_file.h"
#include "model/presets.h"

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
    text_list changes = split_text(found->changes, ' ');
    bool good = true;
    for (size_t i = 0; i < changes.count && good; i++)
        good = !*changes.items[i] || config_assign(config, parts, changes.items[i], why);
    text_list_free(&changes);
    return good;
}

typedef struct reading {
    machine_config *config;
    const part_list *parts;
    int *lines; /* Where each parameter was set */
    bool has_values, has_anything;
} reading;

static bool take_parameter(reading *file, const char *key, const char *value, int line, failure *why)
{
    const parameter *const which = parameter_find(key, why);
    if (!which)
        return false;
    int *const earlier = &file->lines[which - parameters];
    if (*earlier)
        return fail(why, "%s was set on line %d already", which->key, *earlier);
    *earlier = line;
    file->has_values = true;
    return config_set(file->config, file->parts, key, value, why);
}

static bool take_heading(reading *file, const char *key, const char *value, failure *why)
{
    uint64_t format;
    if (!strcmp(key, "format"))
        return parse_quantity(value, QUANTITY_COUNT, 1, MACHINE_FORMAT, &format, why) ||
               fail(why, "format '%s' is not one that this Warmbit reads; it reads up to %d", value,
                    MACHINE_FORMAT);
    if (file->has_values)
        return fail(why, "base must come before the parameters that change it");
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
                           ? take_heading(file, key, value, why)
                           : take_parameter(file, key, value, entry->line, why);
    free(key);
    free(value);
    return taken;
}

bool machine_parse(machine_config *config, const part_list *parts, const char *text, const char *name,
                   failure *why)
{
    *config = config_initial(parts);
    reading file = {config, parts, allocate(parameter_count, sizeof(int)), false, false};
    const bool read = ini_read_text(text, name, take_entry, &file, why);
    free(file.lines);
    return read && (file.has_anything || fail(why, "%s: the file sets nothing", name));
}

bool machine_load(machine_config *config, const part_list *parts, const char *name, failure *why)
{
    if (is_preset(name) || (!strpbrk(name, "/.") && access(name, F_OK) != 0))
        return load_preset(config, parts, name, why);
    char *const text = read_text_file(name, INI_FILE_LIMIT, why);
    const bool loaded = text && machine_parse(config, parts, text, name, why);
    free(text);
    return loaded;
}

static void print_parameter(FILE *stream, const parameter *which, const machine_config *config,
                            const part_list *parts)
{
    const char *const name = strchr(which->key, '.') + 1;
    const wb_part *const part = parameter_part(which, config);
    const uint32_t number = part ? 0 : parameter_number(which, config);
    const int width = part ? fprintf(stream, "%s = %s", name, part->name)
                      : which->kind == PARAMETER_BYTES
                          ? fprintf(stream, "%s = %s", name, format_bytes(number).text)
                          : fprintf(stream, "%s = %u", name, number);
    char *const choices = part ? parts_names(parts, part->kind) : NULL;
    fprintf(stream, "%*s ; %s%s%s\n", width < 26 ? 26 - width : 0, "", which->help, part ? ": " : "",
            part ? choices : "");
    free(choices);
}

void machine_print(FILE *stream, const machine_config *config, const part_list *parts)
{
    fprintf(stream, "; A Warmbit machine. Use it with --machine FILE.\nformat = %d\n", MACHINE_FORMAT);
    for (size_t i = 0; i < parameter_count; i++) {
        const char *const key = parameters[i].key;
        const size_t section = strcspn(key, ".");
        if (i == 0 || strncmp(key, parameters[i - 1].key, section + 1) != 0)
            fprintf(stream, "\n[%.*s]\n", (int)section, key);
        print_parameter(stream, &parameters[i], config, parts);
    }
}
