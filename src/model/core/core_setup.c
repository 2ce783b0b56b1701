#include "model/core/core.h"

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

static const chip *const chips[] = {
    [TABLE_SKYLAKE] = &chip_skylake, [TABLE_GOLDEN_COVE] = &chip_golden_cove, [TABLE_ZEN4] = &chip_zen4};

static bool splits_fused_operands(const core *cpu)
{
    return cpu->config.micro_fusion && cpu->chip && cpu->chip->splits_memory_operands;
}

static uint8_t entries_of(const core *cpu, uint32_t ops, bool loads, bool stores)
{
    if (!cpu->config.micro_fusion)
        return (uint8_t)(ops + loads + 2U * stores);
    return (uint8_t)(splits_fused_operands(cpu) ? later(ops, loads) + stores : ops);
}

static decoded_op_sequence decode_op_sequence(core *cpu, op_sequence made, uint8_t issued_ops, bool is_vector)
{
    const uint32_t ops = (uint32_t)issued_ops + made.more_ops;
    return (decoded_op_sequence){made,
                                 issued_ops,
                                 {{entries_of(cpu, ops, false, false), entries_of(cpu, ops, false, true)},
                                  {entries_of(cpu, ops, true, false), entries_of(cpu, ops, true, true)}},
                                 cpu->chip ? NULL : &cpu->ports[made.ops[0].ports],
                                 cpu->schedulers[is_vector ? SCHEDULER_VECTOR : SCHEDULER_MAIN],
                                 made.divider_cycles ? &cpu->dividers[is_vector] : NULL};
}

static op_sequence op_sequence_of_class(const core *cpu, operation op)
{
    const machine_config *const config = &cpu->config;
    const uint32_t load_and_store = config->caches[L1D].latency + 1;
    const uint32_t latency = op == OP_ATOMIC
                                 ? (uint32_t)later(config->latencies[op], load_and_store + 1) - load_and_store
                                 : config->latencies[op];
    const uint32_t interval = op == OP_DIVIDE       ? config->divide_interval
                              : op == OP_FP_COMPLEX ? 0
                                                    : config->fp_divide_interval;
    const bool divides = op == OP_DIVIDE || (op >= OP_FP_DIVIDE && op <= OP_FP_COMPLEX);
    const uint16_t ports =
        cpu->chip ? cpu->chip->op_sequences[FORM_ALU].ops[0].ports : (uint16_t)ports_of_operations[op];
    return (op_sequence){.ops = {{ports, (uint16_t)latency}},
                         .divider_cycles = (uint16_t)(!divides   ? 0
                                                      : interval ? interval
                                                                 : latency)};
}

static void init_execution(core *cpu, inventory *owned)
{
    const machine_config *const config = &cpu->config;
    for (size_t kind = 0; kind < SCHEDULER_COUNT; kind++) {
        const uint32_t size = config->schedulers[kind];
        cpu->schedulers[kind] =
            size ? inventory_allocate(owned, 1, sizeof(scheduler)) : cpu->schedulers[SCHEDULER_MAIN];
        if (size)
            *cpu->schedulers[kind] = (scheduler){.size = size, .cycle = 1};
    }
    for (size_t port = 0; port < PORT_COUNT; port++)
        if (config->ports[port])
            calendar_init(&cpu->ports[port], config->ports[port]);
    if (config->issue_width)
        calendar_init(&cpu->issue_slots, config->issue_width);
    cpu->store_port = &cpu->ports[config->ports[PORT_STORE] ? PORT_STORE : PORT_LOAD];
    for (operation op = OP_NONE; op < OP_COUNT; op++)
        cpu->classes[op] = decode_op_sequence(cpu, op_sequence_of_class(cpu, op), op != OP_NONE,
                                              op >= OP_VECTOR && op <= OP_FP_COMPLEX);
    for (form shape = FORM_NONE; cpu->chip && shape < FORM_SYSTEM; shape++) {
        const op_sequence *const made = &cpu->chip->op_sequences[shape];
        uint8_t count = 0;
        while (count < MOST_MICRO_OPS && made->ops[count].ports)
            count++;
        cpu->forms[shape] = decode_op_sequence(cpu, *made, count, shape >= FORM_VECTOR_LOGIC);
    }
}

static uint64_t step_of(uint32_t width)
{
    return ((1U << FINE_BITS) + width - 1) / width;
}

static queue queue_new(inventory *owned, uint32_t size)
{
    uint64_t *const entries = size ? inventory_allocate(owned, size, sizeof(uint64_t)) : NULL;
    return (queue){entries, size ? entries + size : NULL, entries};
}

static void init_queues(core *cpu, inventory *owned)
{
    const machine_config *const config = &cpu->config;
    cpu->rob = queue_new(owned, config->rob);
    cpu->clock.rob_entry = cpu->rob.first;
    cpu->load_queue = queue_new(owned, config->load_queue);
    cpu->own_store_queue = queue_new(owned, config->store_queue);
    cpu->store_queue = config->store_queue ? &cpu->own_store_queue : &cpu->load_queue;
    cpu->fetch_targets = queue_new(owned, config->fetch_ahead);
    for (size_t kind = 0; kind < REGISTER_KINDS; kind++) {
        const uint32_t count = config->registers[kind];
        cpu->own_registers[kind] = queue_new(owned, count ? count - ARCHITECTURAL_REGISTERS : 0);
        cpu->registers[kind] = count ? &cpu->own_registers[kind] : cpu->registers[REGISTERS_INTEGER];
    }
}

static bool is_simple(const machine_config *config)
{
    uint32_t extras = config->micro_ops | config->issue_width | config->fetch_ahead | config->decode_width |
                      config->macro_fusion | !config->micro_fusion | config->move_elimination |
                      config->idiom_elimination | config->stack_engine;
    for (size_t kind = 0; kind < SCHEDULER_COUNT; kind++)
        extras |= config->schedulers[kind];
    return !extras && !config->registers[REGISTERS_INTEGER] && !config->registers[REGISTERS_VECTOR];
}

void core_init(core *cpu, inventory *owned, const machine_config *config, hierarchy *memory)
{
    cpu->config = *config;
    cpu->memory = memory;
    cpu->chip = chips[config->micro_ops];
    cpu->is_simple = is_simple(config);
    cpu->heeded = (instruction_traits){.is_move = config->move_elimination,
                                       .makes_zero = config->idiom_elimination,
                                       .fuses_with_next = config->macro_fusion,
                                       .fuses_with_last = config->macro_fusion,
                                       .stays_apart = splits_fused_operands(cpu),
                                       .comes_apart = splits_fused_operands(cpu)};
    cpu->fetch_step = step_of(config->fetch_width);
    /* Without decoders fetch is timed by the block, so a narrow one shows within a block as a narrow
     * dispatch. */
    cpu->dispatch_step = later(config->decode_width ? 0 : cpu->fetch_step, step_of(config->dispatch_width));
    cpu->commit_step = step_of(config->commit_width);
    cpu->string_line_step = ((uint64_t)STRING_LINE << FINE_BITS) / config->string_bytes;
    cpu->fetch_lead = config->fetch_queue * cpu->dispatch_step;
    cpu->reread_latency = config->caches[L1D].latency + (cpu->chip ? cpu->chip->failed_forward_delay : 0);
    cpu->fetch = fine(UNTIMED + 1);
    init_queues(cpu, owned);
    init_execution(cpu, owned);
    decoders_init(&cpu->front, owned, config, cpu->chip);
    owned->owner = L1I; /* No machine shares that with another */
    for (size_t counter = 0; counter < FIRST_EVENT; counter++)
        inventory_count(owned, counter, &cpu->counters[counter]);
    for (size_t kind = BRANCH_NONE + 1; kind < BRANCH_KIND_COUNT; kind++)
        inventory_count(owned, event_counter(BRANCH, ACCESSES), &cpu->counters[FIRST_BRANCH_KIND + kind]);
}

uint64_t core_idle_until(core *cpu, uint64_t cycle)
{
    const uint64_t skipped = later(cycle, cpu->counters[CYCLES]) - cpu->counters[CYCLES];
    uint64_t *const times[] = {&cpu->fetch, &cpu->predicted, &cpu->clock.dispatch, &cpu->clock.commit};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        *times[i] = later(*times[i], fine(cycle));
    /* They would otherwise step through every cycle between. */
    for (size_t kind = 0; kind < SCHEDULER_COUNT; kind++) {
        scheduler *const waiting = cpu->schedulers[kind];
        if (waiting && waiting->cycle + HORIZON < cycle)
            *waiting = (scheduler){.size = waiting->size, .cycle = cycle};
    }
    cpu->counters[CYCLES] += skipped;
    return skipped;
}
