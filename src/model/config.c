#include "model/config.h"

#include "base/memory.h"
#include "base/quantity.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool is_power_of_two(uint64_t value)
{
    return (value & (value - 1)) == 0;
}

static size_t section_length(const char *key)
{
    return strcspn(key, ".");
}

const parameter *parameter_find(const char *key, failure *why)
{
    for (size_t i = 0; i < parameter_count; i++)
        if (!strcasecmp(key, parameters[i].key))
            return &parameters[i];
    char *relatives = NULL;
    for (size_t i = 0; i < parameter_count; i++)
        if (!strncasecmp(key, parameters[i].key, section_length(parameters[i].key) + 1))
            append_listed(&relatives, parameters[i].key);
    failure_set(why, EXIT_WARMBIT_FAILED, "unknown key '%s'; %s%s", key,
                relatives ? "that section has " : "'warmbit machine modern' lists them all",
                relatives ? relatives : "");
    free(relatives);
    return NULL;
}

static bool is_part(const parameter *which)
{
    return which->kind >= PARAMETER_REPLACEMENT;
}

static bool set_value(machine_config *config, const part_list *parts, const parameter *which,
                      const char *text, failure *why)
{
    void *const field = (char *)config + which->offset;
    if (is_part(which)) {
        const wb_part *const part =
            parts_find(parts, (wb_part_kind)(which->kind - PARAMETER_REPLACEMENT), text, why);
        if (part)
            *(const wb_part **)field = part;
        return part;
    }
    uint64_t value;
    if (!parse_quantity(text, which->kind == PARAMETER_BYTES ? QUANTITY_BYTES : QUANTITY_ENTRIES,
                        which->least, which->most, &value, why))
        return false;
    if (which->power_of_two && !is_power_of_two(value))
        return fail(why, "'%s' is not a power of two", text);
    *(uint32_t *)field = (uint32_t)value;
    return true;
}

bool config_set(machine_config *config, const part_list *parts, const char *key, const char *value,
                failure *why)
{
    const parameter *const which = parameter_find(key, why);
    return which && (set_value(config, parts, which, value, why) || fail_at(why, "%s", which->key));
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

machine_config config_initial(const part_list *parts)
{
    machine_config config = {0};
    failure impossible;
    for (size_t i = 0; i < parameter_count; i++)
        set_value(&config, parts, &parameters[i], parameters[i].initial, &impossible);
    return config;
}

const wb_part *parameter_part(const parameter *which, const machine_config *config)
{
    return is_part(which) ? *(const wb_part *const *)((const char *)config + which->offset) : NULL;
}

uint32_t parameter_number(const parameter *which, const machine_config *config)
{
    return *(const uint32_t *)((const char *)config + which->offset);
}

bool config_has(const machine_config *config, structure which)
{
    return which <= LLC ? config->caches[which].size > 0 : which != STLB || config->stlb.entries > 0;
}

structure config_last_level(const machine_config *config)
{
    return config_has(config, LLC) ? LLC : config_has(config, L2) ? L2 : L1D;
}

static bool check_cache(const machine_config *config, structure level, failure *why)
{
    const cache_config *const cache = &config->caches[level];
    const char *const name = structure_names[level];
    const uint32_t set_bytes = cache->ways * cache->line;
    if (cache->size % set_bytes || !is_power_of_two(cache->size / set_bytes))
        return fail(why,
                    "%s.size = %s, %s.ways = %u and %s.line = %u make %.6g sets; the number of sets must be "
                    "a power of two",
                    name, format_bytes(cache->size).text, name, cache->ways, name, cache->line,
                    (double)cache->size / set_bytes);
    if (cache->size / cache->line > 1 << 24)
        return fail(why, "%s.size over %s.line is more than the limit of 16M lines", name, name);
    for (structure above = L1I; level >= L2 && cache->size && above < level; above++)
        if (config_has(config, above) && config->caches[above].line > cache->line)
            return fail(why, "%s.line = %u is smaller than %s.line = %u above it", name, cache->line,
                        structure_names[above], config->caches[above].line);
    return true;
}

static bool check_table(const table_config *table, structure which, failure *why)
{
    const char *const name = structure_names[which];
    return (table->entries % table->ways == 0 && is_power_of_two(table->entries / table->ways)) ||
           fail(why,
                "%s.entries = %u and %s.ways = %u make %.6g sets; the number of sets must be a power of two",
                name, table->entries, name, table->ways, (double)table->entries / table->ways);
}

bool config_check(const machine_config *config, failure *why)
{
    for (structure level = L1I; level <= LLC; level++)
        if (!check_cache(config, level, why))
            return false;
    return check_table(&config->itlb, ITLB, why) && check_table(&config->dtlb, DTLB, why) &&
           check_table(&config->stlb, STLB, why) && check_table(&config->btb, BTB, why);
}

uint32_t config_miss_cost(const machine_config *config, structure which)
{
    if (which == BRANCH || which == BTB)
        return which == BTB ? config->btb_miss_penalty : config->mispredict_penalty + 2;
    if (which >= ITLB)
        return which != STLB && config_has(config, STLB) ? config->stlb_latency : config->walk_latency;
    for (structure next = which < L2 ? L2 : which + 1; next <= LLC; next++)
        if (config_has(config, next))
            return config->caches[next].latency;
    return config->memory_latency;
}
