#include "model/champsim/module.h"
#include "model/config/parameters.h"

#include "base/memory.h"
#include "base/quantity.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* What a key names: one of the table's parameters, or one of a part that could be its value. */
typedef struct key_meaning {
    const parameter *which;
    const wb_about *part;
    const wb_parameter *own;
} key_meaning;

static int section_length(const char *key)
{
    return (int)strcspn(key, ".");
}

static bool in_same_section(const char *key, const parameter *which)
{
    return !strncasecmp(key, which->key, (size_t)section_length(which->key) + 1);
}

const wb_parameter *part_parameter(const wb_about *part, const char *name)
{
    for (const wb_parameter *one = part->parameters; one && one->name; one++)
        if (same_name(one->name, name))
            return one;
    return NULL;
}

/* Fills in the part of SECTION.PART.NAME if there is one, and its parameter if it has that. */
static key_meaning find_in_parts(const part_list *parts, const char *key)
{
    key_meaning found = {0};
    const char *const first_dot = strchr(key, '.'), *const last_dot = strrchr(key, '.');
    if (first_dot == last_dot)
        return found;
    char *const name = must_have(strndup(first_dot + 1, (size_t)(last_dot - first_dot - 1)));
    for (const parameter *which = parameters; which < parameters + parameter_count && !found.own; which++) {
        const wb_about *const part = which->kind == PARAMETER_PART && in_same_section(key, which)
                                         ? parts_look_up(parts, which->part_kind, name)
                                         : NULL;
        if (part)
            found = (key_meaning){which, part, part_parameter(part, last_dot + 1)};
    }
    free(name);
    return found;
}

static bool find_key(const part_list *parts, const char *key, key_meaning *found, failure *why)
{
    for (size_t i = 0; i < parameter_count; i++)
        if (!strcasecmp(key, parameters[i].key)) {
            *found = (key_meaning){.which = &parameters[i]};
            return true;
        }
    *found = find_in_parts(parts, key);
    if (found->own)
        return true;
    char *relatives = NULL;
    for (const wb_parameter *one = found->part ? found->part->parameters : NULL; one && one->name; one++)
        append_listed(&relatives, one->name);
    for (size_t i = 0; i < parameter_count && !found->part; i++)
        if (in_same_section(key, &parameters[i]))
            append_listed(&relatives, parameters[i].key);
    if (found->part)
        failure_set(why, EXIT_WARMBIT_FAILED, "unknown key '%s'; %s has %s", key, found->part->name,
                    relatives ? relatives : "no parameters");
    else
        failure_set(why, EXIT_WARMBIT_FAILED, "unknown key '%s'; %s%s", key,
                    relatives ? "that section has " : "'warmbit machine modern' lists them all",
                    relatives ? relatives : "");
    free(relatives);
    return false;
}

static char *spell_key(key_meaning key)
{
    return key.own ? format_text("%.*s.%s.%s", section_length(key.which->key), key.which->key, key.part->name,
                                 key.own->name)
                   : copy_text(key.which->key);
}

char *config_key(const part_list *parts, const char *key, failure *why)
{
    key_meaning found;
    return find_key(parts, key, &found, why) ? spell_key(found) : NULL;
}

static bool parse_word(const char *const *choices, const char *text, uint32_t *value, failure *why)
{
    static const char *const other_switches[] = {"0", "1", "false", "true", "no", "yes"};
    for (*value = 0; choices[*value]; ++*value)
        if (same_name(choices[*value], text))
            return true;
    for (uint32_t i = 0; choices == switch_choices && i < COUNT_OF(other_switches); i++)
        if (same_name(other_switches[i], text)) {
            *value = i % 2;
            return true;
        }
    char *const names = join_texts(choices);
    failure_set(why, EXIT_WARMBIT_FAILED, "there is no '%s'; choose from %s", text, names);
    free(names);
    return false;
}

static const wb_about *module_of_kind(const char *path, wb_kind kind, failure *why)
{
    const wb_about *const part = module_load(path, why);
    if (part && part->kind == kind)
        return part;
    if (part)
        failure_set(why, EXIT_WARMBIT_FAILED, "it is a %s, and no %s", part_kind_names[part->kind],
                    part_kind_names[kind]);
    why->status = EXIT_WARMBIT_FAILED;
    failure_locate(why, "cannot load the module %s", path);
    return NULL;
}

static bool set_value(machine_config *config, const part_list *parts, const parameter *which,
                      const char *text, failure *why)
{
    void *const field = (char *)config + which->offset;
    if (which->kind == PARAMETER_PART) {
        const wb_about *const part = strchr(text, '/') ? module_of_kind(text, which->part_kind, why)
                                                       : parts_find(parts, which->part_kind, text, why);
        if (part)
            *(const wb_about **)field = part;
        return part;
    }
    uint32_t word;
    uint64_t value;
    if (which->kind == PARAMETER_WORD) {
        if (!parse_word(which->choices, text, &word, why))
            return false;
        value = word;
    } else if (which->kind == PARAMETER_DECIMAL) {
        if (!parse_decimal(text, which->most, &value, why))
            return false;
    } else if (!parse_quantity(text, which->kind == PARAMETER_BYTES ? QUANTITY_BYTES : QUANTITY_ENTRIES,
                               which->least, which->most, &value, why)) {
        return false;
    }
    if (which->power_of_two && (value & (value - 1)))
        return fail(why, "'%s' is not a power of two", text);
    *(uint32_t *)field = (uint32_t)value;
    return true;
}

/* The count of settings if there is none. */
static size_t setting_index(const machine_config *config, structure where, const wb_parameter *own)
{
    /* The BTB's part is chosen and set under [branch]. */
    where = is_predictor(where) ? BRANCH : where;
    size_t i = 0;
    while (i < config->setting_count &&
           !(config->settings[i].where == where && config->settings[i].parameter == own))
        i++;
    return i;
}

static bool set_part_value(machine_config *config, key_meaning key, const char *text, failure *why)
{
    uint64_t value;
    if (!parse_quantity(text, QUANTITY_ENTRIES, key.own->least, key.own->most, &value, why))
        return false;
    const size_t i = setting_index(config, key.which->part_owner, key.own);
    if (i == MOST_PART_SETTINGS)
        return fail(why, "a machine may set at most %d parameters of parts", MOST_PART_SETTINGS);
    config->settings[i] = (part_setting){key.which->part_owner, (uint32_t)value, key.own};
    config->setting_count += i == config->setting_count;
    return true;
}

uint32_t config_part_value(const machine_config *config, structure where, const wb_parameter *declared)
{
    const size_t i = setting_index(config, where, declared);
    return i < config->setting_count ? config->settings[i].value : declared->initial;
}

bool config_set(machine_config *config, const part_list *parts, const char *key, const char *value,
                failure *why)
{
    key_meaning found;
    if (!find_key(parts, key, &found, why))
        return false;
    if (found.own ? set_part_value(config, found, value, why)
                  : set_value(config, parts, found.which, value, why))
        return true;
    char *const spelled = spell_key(found);
    failure_locate(why, "%s", spelled);
    free(spelled);
    return false;
}

bool config_assign(machine_config *config, const part_list *parts, const char *assignment, failure *why)
{
    char *const copy = copy_text(assignment);
    char *value = copy;
    char *const key = strsep(&value, "=");
    const bool set = value ? config_set(config, parts, trim(key), trim(value), why)
                           : fail(why, "'%s' is not of the form KEY=VALUE", assignment);
    free(copy);
    return set;
}

bool config_assign_all(machine_config *config, const part_list *parts, const char *assignments, failure *why)
{
    text_list changes = split_text(assignments, ' ');
    bool good = true;
    for (size_t i = 0; i < changes.count && good; i++)
        good = !*changes.items[i] || config_assign(config, parts, changes.items[i], why);
    text_list_free(&changes);
    return good;
}

machine_config config_initial(const part_list *parts)
{
    machine_config config = {0};
    failure impossible;
    for (size_t i = 0; i < parameter_count; i++)
        set_value(&config, parts, &parameters[i], parameters[i].initial, &impossible);
    return config;
}

const config_entry *config_entry_of(const config_entries *list, const char *key)
{
    for (size_t i = 0; i < list->count; i++)
        if (!strcmp(list->items[i].key, key))
            return &list->items[i];
    return NULL;
}

static void add_entry(config_entries *list, config_entry added)
{
    list->items = reserve(list->items, &list->capacity, list->count + 1, sizeof added);
    list->items[list->count++] = added;
}

static void list_part(config_entries *list, const machine_config *config, const parameter *which)
{
    const wb_about *const part = parameter_part(which, config);
    add_entry(list, (config_entry){
                        .key = copy_text(which->key), .word = part->name, .part = part, .help = which->help});
    for (const wb_parameter *own = part->parameters; own && own->name; own++) {
        char *const key = spell_key((key_meaning){which, part, own});
        if (config_entry_of(list, key)) /* A predictor may be the component too */
            free(key);
        else
            add_entry(list, (config_entry){.key = key,
                                           .number = config_part_value(config, which->part_owner, own),
                                           .help = own->help ? own->help : ""});
    }
}

config_entries config_list(const machine_config *config)
{
    config_entries list = {0};
    for (const parameter *which = parameters; which < parameters + parameter_count; which++) {
        if (which->kind == PARAMETER_PART) {
            list_part(&list, config, which);
            continue;
        }
        const uint32_t number = parameter_number(which, config);
        add_entry(
            &list,
            (config_entry){.key = copy_text(which->key),
                           .word = which->choices ? which->choices[number] : NULL,
                           .number = which->kind == PARAMETER_DECIMAL ? (double)number / MILLIONTHS : number,
                           .is_bytes = which->kind == PARAMETER_BYTES,
                           .choices = which->choices,
                           .help = which->help});
    }
    return list;
}

void config_entries_release(config_entries *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i].key);
    free(list->items);
}

bool config_uses_key(const machine_config *config, const char *key)
{
    config_entries list = config_list(config);
    const bool found = config_entry_of(&list, key);
    config_entries_release(&list);
    return found;
}

config_difference config_compare(const machine_config *one, const machine_config *other, const char *prefix)
{
    config_entries own = config_list(one), others = config_list(other);
    config_difference found = SAME_MACHINE;
    for (size_t i = 0; i < own.count && found != OTHER_PARTS; i++) {
        const config_entry *const entry = &own.items[i];
        const config_entry *const twin =
            strncmp(entry->key, prefix, strlen(prefix)) ? entry : config_entry_of(&others, entry->key);
        if (!twin || twin->part != entry->part)
            found = OTHER_PARTS;
        else if (twin->number != entry->number)
            found = OTHER_VALUES;
    }
    config_entries_release(&own);
    config_entries_release(&others);
    return found;
}
