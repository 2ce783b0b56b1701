#include "model/parts/setup.h"

/* A state this large holds a table, and one with a teardown may point to any. */
enum { LARGEST_REGISTERS = 256 };

static wb_sram *give_sram(const wb_context *context, const char *name, size_t entries, size_t entry_size,
                          uint32_t bits)
{
    part_host *const host = context->host;
    host->record.storage_bits += entries * bits;
    host->record.has_srams = true;
    return inventory_sram(host->owned, name, entries, entry_size);
}

static void declare_registers(const wb_context *context, uint64_t bits)
{
    ((part_host *)context->host)->record.storage_bits += bits;
}

static void declare_own_table(const wb_context *context, uint64_t bits)
{
    ((part_host *)context->host)->record.has_own_tables = true;
    declare_registers(context, bits);
}

static const uint32_t *parameter_values(inventory *owned, const machine_config *config, const wb_about *part)
{
    size_t count = 0;
    while (part->parameters && part->parameters[count].name)
        count++;
    uint32_t *const values = inventory_allocate(owned, count + 1, sizeof *values);
    for (size_t i = 0; i < count; i++)
        values[i] = config_part_value(config, owned->owner, &part->parameters[i]);
    return values;
}

static uint64_t *register_counters(inventory *owned, const wb_about *part)
{
    size_t count = 0;
    while (part->counters && part->counters[count])
        count++;
    uint64_t *const values = inventory_allocate(owned, count + 1, sizeof *values);
    for (size_t i = 0; i < count; i++)
        inventory_count_named(owned, part->counters[i], &values[i]);
    return values;
}

void *part_set_up(inventory *owned, const machine_config *config, const wb_about *part, wb_context figures)
{
    const wb_about *const outer = owned->part;
    owned->part = part;
    part_host host = {owned, config, {.owner = owned->owner, .part = part}};
    figures.size = sizeof figures;
    figures.parameters = parameter_values(owned, config, part);
    figures.counters = register_counters(owned, part);
    figures.cores = owned->owner == LLC && config->core_count ? config->core_count : 1;
    figures.sram = give_sram;
    figures.declare_registers = declare_registers;
    figures.declare_own_table = declare_own_table;
    figures.host = &host;
    void *const state = inventory_allocate(owned, part->state_size + 1, 1);
    const char *const problem = part->init ? part->init(state, &figures) : NULL;
    if (problem)
        inventory_blame(owned, owned->owner, part, "%s", problem);
    host.record.has_own_tables |=
        !host.record.has_srams && (part->teardown || part->state_size > LARGEST_REGISTERS);
    host.record.state_to_tear_down = part->teardown && !problem ? state : NULL;
    inventory_add_part(owned, host.record);
    owned->part = outer;
    return state;
}

void *part_set_up_component(const wb_context *context, const wb_about **component)
{
    const part_host *const host = context->host;
    *component = host->config->component;
    return part_set_up(host->owned, host->config, *component, *context);
}
