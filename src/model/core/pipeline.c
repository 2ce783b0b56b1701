#include "model/core/pipeline.h"

#include "model/core/execute.h"
#include "model/core/fetch.h"
#include "model/core/rename.h"

#include <string.h>

/* The entries that an instruction holds until it commits. */
typedef struct allocation {
    uint64_t *first_rob_entry, *load_entry, *store_entry;
    uint64_t *first_registers[REGISTER_KINDS];
    uint32_t register_counts[REGISTER_KINDS];
} allocation;

/* Lets the next entry be dispatched in this cycle at the earliest. */
static ALWAYS_INLINE void hold_dispatch(core *cpu, uint64_t cycle)
{
    cpu->clock.dispatch = later(cpu->clock.dispatch + cpu->dispatch_step, fine(cycle)) - cpu->dispatch_step;
}

static ALWAYS_INLINE void wait_for_scheduler(core *cpu, scheduler *waiting, uint32_t count)
{
    if (waiting && waiting->occupied + count > waiting->size)
        cpu->clock.dispatch = later(cpu->clock.dispatch, fine(scheduler_room(waiting, count)));
}

static ALWAYS_INLINE void take_registers(core *cpu, const instruction *code, allocation *held)
{
    const uint32_t counts[REGISTER_KINDS] = {code->traits.integer_writes, code->traits.writes_vector};
    for (size_t kind = 0; kind < REGISTER_KINDS; kind++) {
        queue *const free_list = cpu->registers[kind];
        held->register_counts[kind] = free_list ? counts[kind] : 0;
        held->first_registers[kind] = free_list ? free_list->next : NULL;
        for (uint32_t i = 0; i < held->register_counts[kind]; i++)
            cpu->clock.dispatch = later(cpu->clock.dispatch, *queue_take(free_list, &free_list->next));
    }
}

static ALWAYS_INLINE allocation dispatch(core *cpu, const instruction *code, micro_ops ops, uint32_t loads,
                                         uint32_t stores)
{
    core_clock *const clock = &cpu->clock;
    allocation held = {.first_rob_entry = clock->rob_entry};
    for (uint32_t i = 0; i < ops.renamed; i++)
        clock->dispatch =
            later(clock->dispatch + cpu->dispatch_step, *queue_take(&cpu->rob, &clock->rob_entry));
    if (ops.executes) {
        take_registers(cpu, code, &held);
        wait_for_scheduler(cpu, ops.op_sequence->scheduler, ops.op_sequence->issued_ops);
    }
    if (loads) {
        held.load_entry = queue_take(&cpu->load_queue, &cpu->load_queue.next);
        clock->dispatch = later(clock->dispatch, *held.load_entry);
        wait_for_scheduler(cpu, cpu->schedulers[SCHEDULER_LOAD], 1);
    }
    if (stores) {
        held.store_entry = take_store_entry(cpu, clock);
        wait_for_scheduler(cpu, cpu->schedulers[SCHEDULER_STORE], 1);
    }
    return held;
}

static ALWAYS_INLINE void release(core *cpu, allocation held, uint32_t rob_entries, uint64_t commit)
{
    for (uint32_t i = 0; i < rob_entries; i++)
        *queue_take(&cpu->rob, &held.first_rob_entry) = commit;
    for (size_t kind = 0; kind < REGISTER_KINDS; kind++)
        for (uint32_t i = 0; i < held.register_counts[kind]; i++)
            *queue_take(cpu->registers[kind], &held.first_registers[kind]) = commit;
    if (held.load_entry)
        *held.load_entry = commit;
    if (held.store_entry)
        *held.store_entry = later(fine(cpu->last_store_written), commit);
    cpu->clock.commit = commit;
}

/* The x87 registers are renamed by moving their ready times. */
static void write_stacked_results(core *cpu, const instruction *code, uint64_t time)
{
    uint64_t *const stack = &cpu->ready[FIRST_STACKED_REGISTER];
    if (code->effect == EFFECT_PUSH) {
        memmove(stack + 1, stack, (STACKED_REGISTERS - 1) * sizeof *stack);
        stack[0] = time;
    } else if (code->effect == EFFECT_SWAP) {
        const uint64_t first = cpu->ready[code->destinations[0]];
        cpu->ready[code->destinations[0]] = cpu->ready[code->destinations[1]];
        cpu->ready[code->destinations[1]] = first;
    } else {
        write_results(cpu, code, time);
        const size_t pops = code->effect == EFFECT_POP ? 1 : 2;
        memmove(stack, stack + pops, (STACKED_REGISTERS - pops) * sizeof *stack);
    }
}

/* From rename to commit. `loads` and `stores` are those of its accesses that it waits for. */
static ALWAYS_INLINE void run_micro_ops(core *cpu, const in_flight *one, micro_ops ops, const uint64_t *words,
                                        uint32_t loads, uint32_t stores)
{
    const instruction *const code = one->code;
    core_clock *const clock = &cpu->clock;
    const allocation held = dispatch(cpu, code, ops, loads, stores);
    uint64_t earliest = cycle_of(clock->dispatch) + 1;
    if (cpu->config.issue_width && ops.executes)
        earliest =
            calendar_book(&cpu->issue_slots, address_ready(cpu, code, sources_ready(cpu, code, earliest)));
    const uint64_t addressed = loads + stores ? address_ready(cpu, code, earliest) : 0;
    uint64_t result = sources_ready(cpu, code, earliest);
    for (uint32_t i = 0; i < loads; i++)
        if (!RARELY(words[i] == 0))
            result = later(result, load(cpu, clock, one, words[i], issue_load(cpu, code, addressed)));
    if (ops.executes)
        result = execute(cpu, ops.op_sequence, code, result);
    if (RARELY(code->effect >= EFFECT_PUSH && code->effect <= EFFECT_SWAP))
        write_stacked_results(cpu, code, result);
    else
        write_results(cpu, code, result);
    cpu->was_loaded[code->destinations[0]] = loads && code->form == FORM_NONE;

    uint64_t commit = later(clock->commit + ops.renamed * cpu->commit_step, fine(result));
    for (uint32_t i = loads; i < loads + stores; i++)
        if (!RARELY(word_address(words[i]) == 0)) {
            const uint64_t data_ready = issue_store_data(cpu, code, result, &commit);
            store(cpu, clock, one, words[i], issue_store_address(cpu, code, addressed), data_ready, &commit);
        }
    release(cpu, held, ops.renamed, commit);
    clock->result = result;
}

/* One more micro-op, which adds the stack engine's offset to the stack pointer. */
static __attribute__((noinline)) void update_stack_pointer(core *cpu)
{
    static const instruction add = {
        .operation = OP_ALU,
        .form = FORM_ALU,
        .sources = {STACK_POINTER},
        .destinations = {STACK_POINTER, NO_DESTINATION, NO_DESTINATION, NO_DESTINATION},
        .traits.integer_writes = 1};
    const uint64_t result = cpu->clock.result;
    run_micro_ops(cpu, &(in_flight){.code = &add}, crack(cpu, &add), NULL, 0, 0);
    cpu->clock.result = result;
    cpu->has_stack_offset = false;
}

/* A prefetch or a flush, which no register waits for. */
static void give_hint(core *cpu, const in_flight *one, uint64_t address)
{
    const uint64_t ready = address_ready(cpu, one->code, cycle_of(cpu->clock.dispatch) + 1);
    if (one->code->effect == EFFECT_PREFETCH) {
        const uint64_t start = tlb_translate(cpu->memory->dtlb, address, issue_load(cpu, one->code, ready));
        hierarchy_data(cpu->memory, address, 1, ACCESS_LOAD, one->pc, start);
    } else if (one->code->effect == EFFECT_FLUSH) {
        const uint64_t start =
            tlb_translate(cpu->memory->dtlb, address, issue_store_address(cpu, one->code, ready));
        const uint64_t flushed =
            hierarchy_flush(cpu->memory, address, later(start, cycle_of(cpu->clock.commit)));
        cpu->last_store_written = later(cpu->last_store_written, flushed);
    }
}

static __attribute__((noinline)) void run_with_effect(core *cpu, const in_flight *one, micro_ops ops,
                                                      const uint64_t *words)
{
    const instruction *const code = one->code;
    /* A copy's rate is that of its stores. */
    if (code->effect == EFFECT_STRING_LINES && word_address(words[code->stores ? code->loads : 0]))
        cpu->clock.dispatch +=
            later(cpu->string_line_step, ops.renamed * cpu->dispatch_step) - ops.renamed * cpu->dispatch_step;
    if (code->effect == EFFECT_BARRIER) {
        const bool drains_stores = code->operation != OP_LOAD_FENCE && code->operation != OP_PAUSE;
        hold_dispatch(
            cpu,
            later(later(cycle_of(cpu->clock.commit), drains_stores ? cpu->last_store_written : 0), 1) - 1);
    }
    const bool waits = uses_memory(code) && code->effect != EFFECT_PREFETCH;
    run_micro_ops(cpu, one, ops, words, waits ? code->loads : 0, waits ? code->stores : 0);
    if (code->effect == EFFECT_BARRIER)
        hold_dispatch(cpu, cpu->clock.result - 1);
    if (!waits && code->loads + code->stores > 0 && word_address(*words))
        give_hint(cpu, one, word_address(*words) ^ one->space);
}

static ALWAYS_INLINE void run_instruction(core *cpu, const in_flight *one, const uint64_t *words)
{
    const instruction *const code = one->code;
    const micro_ops ops = crack(cpu, code);
    if (cpu->front.width && code->effect != EFFECT_STRING_LINES) {
        const uint64_t room = cycle_of(later(cpu->clock.dispatch, cpu->fetch_lead) - cpu->fetch_lead);
        hold_dispatch(cpu, decoders_deliver(&cpu->front, code, one->pc ^ one->space, ops.decoded,
                                            ops.op_sequence->made.needs_first_decoder, room));
    }
    if (cpu->has_stack_offset && code->traits.names_stack && cpu->config.stack_engine == STACK_SYNCHRONISED)
        update_stack_pointer(cpu);
    if (RARELY(code->effect != EFFECT_NONE))
        run_with_effect(cpu, one, ops, words);
    else
        run_micro_ops(cpu, one, ops, words, code->loads, code->stores);
    cpu->has_stack_offset =
        code->traits.steps_stack || (cpu->has_stack_offset && code->destinations[0] != STACK_POINTER);
    if (RARELY(cpu->config.stack_engine == STACK_NONE) && cpu->has_stack_offset)
        update_stack_pointer(cpu);
}

void pipeline_run_instruction(core *cpu, const in_flight *one, const uint64_t *words)
{
    run_instruction(cpu, one, words);
}

/* The predictors name a block each cycle, as far ahead of fetch as the queue of targets allows. */
static ALWAYS_INLINE uint64_t fetch_ahead(core *cpu, const block *code, uint64_t space, redirect how)
{
    const uint64_t turn = fetch_turn(cpu, &cpu->clock);
    if (!cpu->fetch_targets.first)
        return fetch_block(cpu, &cpu->clock, code, space, turn);
    uint64_t *const entry = queue_take(&cpu->fetch_targets, &cpu->fetch_targets.next);
    const uint64_t next =
        later(cpu->predicted + (how == REDIRECT_NONE ? fine(1) / 2 : fine(1)), later(*entry, fine(1)));
    cpu->predicted = how >= REDIRECT_AT_DECODE || next > turn ? turn : next;
    return *entry = fetch_block(cpu, &cpu->clock, code, space, cpu->predicted);
}

void core_run(core *cpu, const stretch *code, const block_table *table, const uint8_t *redirects,
              measuring how)
{
    cpu->how = how;
    const uint64_t *words = code->words;
    for (const uint64_t *const end = words + code->word_count; words < end;) {
        cpu->block_id = header_block(*words++);
        const block *const next = &table->blocks[cpu->block_id];
        const redirect arrival_by = (redirect)*redirects++;
        const uint64_t commit_before = cpu->clock.commit;
        follow_branch(cpu, &cpu->clock, arrival_by);
        const uint64_t fetched = fetch_ahead(cpu, next, code->space, arrival_by);
        if (cpu->front.width) {
            decoders_begin_block(&cpu->front, cycle_of(fetched), arrival_by != REDIRECT_NONE,
                                 arrival_by >= REDIRECT_AT_DECODE);
            cpu->fetch = fetched; /* The decoders set the pace */
        }
        in_flight one = {next->instructions, next->address, code->space};
        for (; one.code < next->instructions + next->count; one.pc += one.code++->length) {
            run_instruction(cpu, &one, words);
            words += one.code->loads + one.code->stores;
        }
        if (cpu->front.width) {
            cpu->fetch = later(cpu->fetch,
                               fine(cpu->front.reads_op_cache ? cpu->front.cycle : cpu->front.scan_cycle)) +
                         cpu->fetch_step;
            cpu->front.has_passed_branch |= next->branch != BRANCH_NONE;
        }
        commit_block(cpu, &cpu->clock, next, commit_before);
    }
    cpu->counters[CYCLES] = cycle_of(cpu->clock.commit);
}
