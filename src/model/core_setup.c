#include "model/core.h"

#include "recorder/string_lines.h"

static const port_kind ports_of_operations[OP_COUNT] = {
    [OP_MULTIPLY] = PORT_MULTIPLY,
    [OP_DIVIDE] = PORT_MULTIPLY,
    [OP_VECTOR] = PORT_FP_ADD,
    [OP_FP_ADD] = PORT_FP_ADD,
    [OP_VECTOR_MULTIPLY] = PORT_FP_MULTIPLY,
    [OP_FP_MULTIPLY] = PORT_FP_MULTIPLY,
    [OP_FP_DIVIDE] = PORT_FP_MULTIPLY,
    [OP_FP_SQRT] = PORT_FP_MULTIPLY,
    [OP_FP_COMPLEX] = PORT_FP_MULTIPLY,
};

static void init_execution(core *cpu, const machine_config *config)
{
    for (size_t port = 0; port < PORT_COUNT; port++)
        if (config->ports[port])
            calendar_init(&cpu->ports[port], config->ports[port]);
    cpu->store_port = &cpu->ports[config->ports[PORT_STORE] ? PORT_STORE : PORT_LOAD];
    for (size_t op = 0; op < OP_COUNT; op++)
        cpu->operations[op] =
            (operation_timing){&cpu->ports[ports_of_operations[op]], NULL, config->latencies[op]};
    const uint64_t load_and_store = config->caches[L1D].latency + 1;
    cpu->operations[OP_ATOMIC].latency =
        later(config->latencies[OP_ATOMIC], load_and_store + 1) - load_and_store;
    cpu->operations[OP_DIVIDE].divider = &cpu->dividers[0];
    for (size_t op = OP_FP_DIVIDE; op <= OP_FP_COMPLEX; op++)
        cpu->operations[op].divider = &cpu->dividers[1];
}

static uint64_t step_of(uint32_t width)
{
    return ((1U << FINE_BITS) + width - 1) / width;
}

static queue queue_new(workshop *shop, uint32_t size)
{
    uint64_t *const entries = workshop_allocate(shop, size, sizeof(uint64_t));
    return (queue){entries, entries + size, entries};
}

void core_init(core *cpu, workshop *shop, const machine_config *config)
{
    cpu->config = *config;
    cpu->fetch_step = step_of(config->fetch_width);
    /* Fetch is timed by the block, so a narrow one shows within a block as a narrow dispatch. */
    cpu->dispatch_step = later(cpu->fetch_step, step_of(config->dispatch_width));
    cpu->commit_step = step_of(config->commit_width);
    cpu->string_line_step = ((uint64_t)STRING_LINE << FINE_BITS) / config->string_bytes;
    cpu->fetch_lead = config->fetch_queue * cpu->dispatch_step;
    cpu->fetch = 1 << FINE_BITS; /* Cycle 0 stands for UNTIMED */
    cpu->rob = queue_new(shop, config->rob);
    cpu->clock.rob_entry = cpu->rob.first;
    cpu->queues[0] = queue_new(shop, config->load_queue);
    cpu->queues[1] = queue_new(shop, config->store_queue);
    cpu->store_queue = &cpu->queues[config->store_queue ? 1 : 0];
    init_execution(cpu, config);
    hierarchy_init(&cpu->memory, shop, config, cpu->counters);
}
