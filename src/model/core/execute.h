/* Issue: micro-ops wait in a scheduler for their sources and a port. */
#ifndef MODEL_CORE_EXECUTE_H
#define MODEL_CORE_EXECUTE_H

#include "model/core/core.h"

/* Returns the cycle of its issue. */
static ALWAYS_INLINE uint64_t issue(core *cpu, scheduler *waiting, uint32_t ports, uint64_t ready)
{
    const uint64_t issued = cpu->chip ? port_table_book(&cpu->port_table, ports, ready)
                                      : calendar_book(&cpu->ports[ports], ready);
    if (waiting)
        scheduler_add(waiting, issued);
    return issued;
}

/* Runs a recipe's micro-ops, and returns when their result is ready. */
static ALWAYS_INLINE uint64_t execute(core *cpu, const decoded_recipe *recipe, const instruction *code,
                                      uint64_t ready)
{
    if (RARELY(recipe->divider))
        ready = later(ready, *recipe->divider);
    for (uint32_t i = 0; i < recipe->issued_ops; i++) {
        const micro_op op = recipe->made.ops[i];
        const uint64_t issued = issue(cpu, recipe->scheduler, op.ports, ready);
        ready = op.latency ? issued + op.latency : ready;
        if (RARELY(recipe->divider) && i == 0)
            *recipe->divider =
                issued + (uint64_t)recipe->made.divider_cycles *
                             (cpu->chip && code->traits.is_wide ? cpu->chip->wide_divide_factor : 1);
    }
    return ready;
}

/* Returns the cycle from which its latency counts. */
static ALWAYS_INLINE uint64_t issue_load(core *cpu, const instruction *code, uint64_t ready)
{
    const chip *const table = cpu->chip;
    scheduler *const waiting = cpu->schedulers[SCHEDULER_LOAD];
    if (!table)
        return issue(cpu, waiting, PORT_LOAD, ready);
    if (code->traits.is_vector)
        return issue(cpu, waiting, table->vector_load_ports, ready) +
               (code->traits.is_wide ? table->wide_load_delay : table->vector_load_delay);
    const bool follows_pointer = code->traits.has_plain_address && cpu->was_loaded[code->address_sources[0]];
    return issue(cpu, waiting, table->load_ports, ready) + (follows_pointer ? 0 : table->other_load_delay);
}

static ALWAYS_INLINE uint64_t issue_store_address(core *cpu, const instruction *code, uint64_t ready)
{
    const chip *const table = cpu->chip;
    const bool is_indexed = code->address_sources[1] != NO_SOURCE;
    const uint32_t ports = !table       ? (uint32_t)(cpu->store_port - cpu->ports)
                           : is_indexed ? table->indexed_store_address_ports
                                        : table->store_address_ports;
    return issue(cpu, table ? NULL : cpu->schedulers[SCHEDULER_STORE], ports, ready);
}

/* Returns when a load could have the data. */
static ALWAYS_INLINE uint64_t issue_store_data(core *cpu, const instruction *code, uint64_t ready)
{
    const chip *const table = cpu->chip;
    if (!table)
        return ready;
    const bool is_vector = code->traits.is_vector;
    return issue(cpu, cpu->schedulers[SCHEDULER_STORE],
                 is_vector ? table->vector_store_data_ports : table->store_data_ports, ready) +
           (is_vector ? table->vector_forward_delay : 0);
}

#endif
