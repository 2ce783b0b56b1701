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

/* One bit in each byte, for the bound ports among these. */
static ALWAYS_INLINE uint64_t port_bytes(uint32_t ports)
{
    return (ports & ((1U << BOUND_PORTS) - 1)) * UINT64_C(0x10204081) & UINT64_C(0x0101010101);
}

static ALWAYS_INLINE void count_port_loads(port_loads *loads, const port_table *table, uint64_t cycle)
{
    if (cycle == loads->cycle)
        return;
    const bool is_known = loads->cycle + HORIZON >= table->end;
    for (uint64_t past = loads->cycle; past < cycle && past < table->end && loads->waiting && is_known;
         past++)
        loads->waiting -= port_bytes(table->taken[past % HORIZON]);
    loads->at_start = loads->waiting = is_known ? loads->waiting : 0;
    loads->cycle = cycle;
}

/* Rename picks a port before it can know which will be free (Abel and Reineke, ICS 2022). Its slots take the
 * least and the second least loaded in turns, unless the second is far busier. */
static ALWAYS_INLINE uint32_t bind_port(core *cpu, uint64_t dispatch, uint32_t ports, uint32_t op_index)
{
    enum { FAR_BUSIER = 3, PORT_BITS = 3 };
    count_port_loads(&cpu->port_loads, &cpu->port_table, cycle_of(dispatch));
    const uint64_t slot = (dispatch % fine(1) * cpu->config.dispatch_width >> FINE_BITS) + op_index;
    uint32_t least = UINT32_MAX, second = UINT32_MAX;
#pragma GCC unroll 8
    for (uint32_t port = 0; port < BOUND_PORTS; port++) {
        /* All ones for a port that cannot take it. Branches here would be mispredicted. */
        const uint32_t ranked = (uint32_t)(cpu->port_loads.at_start >> 8 * port & UINT8_MAX) << PORT_BITS |
                                port | ((ports >> port & 1) - 1);
        const uint32_t larger = ranked > least ? ranked : least;
        second = larger < second ? larger : second;
        least = ranked < least ? ranked : least;
    }
    const bool takes_second = slot % 2 & ((second >> PORT_BITS) - (least >> PORT_BITS) < FAR_BUSIER);
    const uint32_t port = (takes_second ? second : least) % (1U << PORT_BITS);
    cpu->port_loads.waiting += (uint64_t)1 << 8 * port;
    return 1U << port;
}

/* Runs a sequence's micro-ops, and returns when their result is ready. */
static ALWAYS_INLINE uint64_t execute(core *cpu, const core_clock *clock, const decoded_op_sequence *sequence,
                                      const instruction *code, uint64_t ready)
{
    if (RARELY(sequence->divider))
        ready = later(ready, *sequence->divider);
    if (RARELY(sequence->made.waits_for_destination))
        ready = later(ready, cpu->ready[code->destinations[0]]);
    for (uint32_t i = 0; i < sequence->issued_ops; i++) {
        const micro_op op = sequence->made.ops[i];
        const bool is_bound = cpu->chip && op.ports >> BOUND_PORTS == 0;
        const uint64_t issued =
            issue(cpu, sequence->scheduler,
                  is_bound ? bind_port(cpu, clock->dispatch, op.ports, i) : op.ports, ready);
        ready = op.latency ? issued + op.latency : ready;
        if (RARELY(sequence->divider) && i == 0)
            *sequence->divider =
                issued + (uint64_t)sequence->made.divider_cycles *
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

/* Returns when a load could have the data, and moves the fine time of its commit after its issue. */
static ALWAYS_INLINE uint64_t issue_store_data(core *cpu, const instruction *code, uint64_t ready,
                                               uint64_t *commit)
{
    const chip *const table = cpu->chip;
    if (!table)
        return ready;
    const bool is_vector = code->traits.is_vector;
    const uint64_t issued =
        issue(cpu, cpu->schedulers[SCHEDULER_STORE],
              is_vector ? table->vector_store_data_ports : table->store_data_ports, ready);
    *commit = later(*commit, fine(issued + 1));
    return issued + (is_vector ? table->vector_forward_delay : 0);
}

#endif
