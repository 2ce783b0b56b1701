#include "model/core.h"

static const port_kind ports_of_operations[OP_COUNT] = {
    [OP_MULTIPLY] = PORT_MULTIPLY,       [OP_DIVIDE] = PORT_MULTIPLY,
    [OP_VECTOR] = PORT_FP_ADD,           [OP_FP_ADD] = PORT_FP_ADD,
    [OP_VECTOR_MULTIPLY] = PORT_FP_MULTIPLY, [OP_FP_MULTIPLY] = PORT_FP_MULTIPLY,
    [OP_FP_DIVIDE] = PORT_FP_MULTIPLY,   [OP_FP_SQRT] = PORT_FP_MULTIPLY,
    [OP_FP_COMPLEX] = PORT_FP_MULTIPLY,
};

static void init_execution(core *cpu, const machine_config *config)
{
    for (size_t port = 0; port < PORT_COUNT; port++)
        cpu->ports[port].capacity = config->ports[port];
    cpu->store_port = &cpu->ports[config->ports[PORT_STORE] ? PORT_STORE : PORT_LOAD];
    for (size_t op = 0; op < OP_COUNT; op++)
        cpu->operations[op] = (operation_timing){&cpu->ports[ports_of_operations[op]], NULL, config->latencies[op]};
    cpu->operations[OP_DIVIDE].divider = &cpu->dividers[0];
    for (size_t op = OP_FP_DIVIDE; op <= OP_FP_COMPLEX; op++)
        cpu->operations[op].divider = &cpu->dividers[1];
}

void core_init(core *cpu, workshop *shop, const machine_config *config)
{
    cpu->config = *config;
    /* Fetch is timed by the block, so a narrow one shows within a block as a narrow dispatch. */
    cpu->dispatch_width = config->fetch_width < config->dispatch_width ? config->fetch_width : config->dispatch_width;
    cpu->fetch = 1; /* Cycle 0 stands for UNTIMED */
    uint64_t history = 128;
    while (history <= later(config->rob, config->fetch_queue))
        history *= 2;
    cpu->rob = workshop_allocate(shop, history, sizeof(rob_entry));
    cpu->rob_mask = history - 1;
    const uint32_t sizes[] = {config->load_queue, config->store_queue};
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        cpu->queues[i] = (queue){workshop_allocate(shop, sizes[i], sizeof(uint64_t)), sizes[i], 0};
    cpu->store_queue = &cpu->queues[config->store_queue ? 1 : 0];
    init_execution(cpu, config);
    hierarchy_init(&cpu->memory, shop, config, cpu->counters);

    const size_t first = wb_bank_count(shop->bank);
    branch_unit_init(&cpu->branches, shop, config, cpu->counters);
    cpu->branch_srams = workshop_allocate(shop, wb_bank_count(shop->bank) - first, sizeof(wb_sram *));
    for (size_t i = first; wb_bank_get(shop->bank, i) != cpu->branches.btb.sram; i++)
        cpu->branch_srams[cpu->branch_sram_count++] = wb_bank_get(shop->bank, i);
}
