#include "model/core/pipeline.h"

#include "model/core/execute.h"
#include "model/core/fetch.h"
#include "model/core/rename.h"

#include <string.h>

/* Lets the next entry be dispatched in this cycle at the earliest. */
static ALWAYS_INLINE void hold_dispatch(const core *cpu, core_clock *clock, uint64_t cycle)
{
    clock->dispatch = later(clock->dispatch + cpu->dispatch_step, fine(cycle)) - cpu->dispatch_step;
}

static ALWAYS_INLINE void wait_for_scheduler(core_clock *clock, scheduler *waiting, uint32_t count)
{
    if (waiting && waiting->occupied + count > waiting->size)
        clock->dispatch = later(clock->dispatch, fine(scheduler_room(waiting, count)));
}

/* The entries of a queue that an instruction holds until it commits. */
typedef struct held_entries {
    uint64_t *first;
    uint32_t count;
} held_entries;

static ALWAYS_INLINE held_entries take_registers(core_clock *clock, queue *free_list, uint32_t count)
{
    if (!free_list || !count)
        return (held_entries){0};
    const held_entries held = {free_list->next, count};
    for (uint32_t i = 0; i < count; i++)
        clock->dispatch = later(clock->dispatch, *queue_take(free_list, &free_list->next));
    return held;
}

static ALWAYS_INLINE held_entries take_rob_entries(const core *cpu, core_clock *clock, uint32_t count)
{
    const held_entries held = {clock->rob_entry, count};
    for (uint32_t i = 0; i < count; i++)
        clock->dispatch =
            later(clock->dispatch + cpu->dispatch_step, *queue_take(&cpu->rob, &clock->rob_entry));
    return held;
}

static ALWAYS_INLINE void release(const queue *entries, held_entries held, uint64_t commit)
{
    for (uint32_t i = 0; i < held.count; i++)
        *queue_take(entries, &held.first) = commit;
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

/* From rename to commit. `effect` is the instruction's, as a constant where that is known. A prefetch is
 * given as a load, and a flush as a store. */
static ALWAYS_INLINE void run_micro_ops(core *cpu, core_clock *clock, const in_flight *one, micro_ops ops,
                                        const uint64_t *words, uint32_t loads, uint32_t stores,
                                        side_effect effect)
{
    const instruction *const code = one->code;
    const held_entries in_rob = take_rob_entries(cpu, clock, ops.renamed);
    held_entries integers = {0}, vectors = {0};
    if (ops.executes) {
        integers = take_registers(clock, cpu->registers[REGISTERS_INTEGER], code->traits.integer_writes);
        vectors = take_registers(clock, cpu->registers[REGISTERS_VECTOR], code->traits.writes_vector);
        wait_for_scheduler(clock, ops.sequence->scheduler, ops.sequence->issued_ops);
    }
    uint64_t *const load_entry = loads ? queue_take(&cpu->load_queue, &cpu->load_queue.next) : NULL;
    if (loads) {
        clock->dispatch = later(clock->dispatch, *load_entry);
        wait_for_scheduler(clock, cpu->schedulers[SCHEDULER_LOAD], 1);
    }
    uint64_t *const store_entry = stores ? take_store_entry(cpu, clock) : NULL;
    if (stores)
        wait_for_scheduler(clock, cpu->schedulers[SCHEDULER_STORE], 1);

    uint64_t earliest = cycle_of(clock->dispatch) + 1;
    if (cpu->config.issue_width && ops.executes)
        earliest =
            calendar_book(&cpu->issue_slots, address_ready(cpu, code, sources_ready(cpu, code, earliest)));
    const uint64_t addressed = loads + stores ? address_ready(cpu, code, earliest) : 0;
    uint64_t result = sources_ready(cpu, code, earliest);
    for (uint32_t i = 0; i < loads; i++)
        if (!RARELY(words[i] == 0)) {
            const uint64_t issued = issue_load(cpu, code, addressed);
            result = later(result, effect == EFFECT_PREFETCH ? prefetch(cpu, clock, one, words[i], issued)
                                                             : load(cpu, clock, one, words[i], issued));
        }
    if (ops.executes)
        result = execute(cpu, clock, ops.sequence, code, result);
    if (RARELY(effect >= EFFECT_PUSH && effect <= EFFECT_SWAP))
        write_stacked_results(cpu, code, result);
    else
        write_results(cpu, code, result);
    cpu->was_loaded[code->destinations[0]] = loads && code->form == FORM_NONE;

    uint64_t commit = later(clock->commit + ops.renamed * cpu->commit_step, fine(result));
    for (uint32_t i = loads; i < loads + stores; i++)
        if (!RARELY(word_address(words[i]) == 0)) {
            const uint64_t data_ready = issue_store_data(cpu, code, result, &commit);
            const uint64_t issued = issue_store_address(cpu, code, addressed);
            if (effect == EFFECT_FLUSH)
                flush(cpu, clock, one, words[i], issued, &commit);
            else
                store(cpu, clock, one, words[i], issued, data_ready, &commit);
        }
    release(&cpu->rob, in_rob, commit);
    release(cpu->registers[REGISTERS_INTEGER], integers, commit);
    release(cpu->registers[REGISTERS_VECTOR], vectors, commit);
    if (loads)
        *load_entry = commit;
    if (stores)
        *store_entry = later(fine(cpu->last_store_written), commit);
    clock->commit = commit;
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
    run_micro_ops(cpu, &cpu->clock, &(in_flight){.code = &add}, crack(cpu, &add), NULL, 0, 0, EFFECT_NONE);
    cpu->clock.result = result;
    cpu->has_stack_offset = false;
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
            cpu, &cpu->clock,
            later(later(cycle_of(cpu->clock.commit), drains_stores ? cpu->last_store_written : 0), 1) - 1);
    }
    const uint32_t accesses =
        code->effect == EFFECT_FALSE_ACCESSES ? 0 : (uint32_t)code->loads + code->stores;
    const uint32_t loads = code->effect == EFFECT_PREFETCH ? accesses : uses_memory(code) ? code->loads : 0;
    run_micro_ops(cpu, &cpu->clock, one, ops, words, loads, accesses - loads, (side_effect)code->effect);
    if (code->effect == EFFECT_BARRIER)
        hold_dispatch(cpu, &cpu->clock, cpu->clock.result - 1);
}

/* Decodes an instruction, which the decoders or the op cache may hold back. */
static ALWAYS_INLINE micro_ops deliver(core *cpu, core_clock *clock, const in_flight *one)
{
    const micro_ops ops = crack(cpu, one->code);
    if (cpu->front.width && one->code->effect != EFFECT_STRING_LINES) {
        const uint64_t room = cycle_of(later(clock->dispatch, cpu->fetch_lead) - cpu->fetch_lead);
        hold_dispatch(cpu, clock,
                      decoders_deliver(&cpu->front, one->code, one->pc ^ one->space, ops.decoded,
                                       ops.sequence->made.needs_first_decoder, room));
    }
    return ops;
}

static ALWAYS_INLINE void track_stack_offset(core *cpu, const instruction *code)
{
    cpu->has_stack_offset =
        code->traits.steps_stack | (cpu->has_stack_offset & (code->destinations[0] != STACK_POINTER));
}

void pipeline_run_instruction(core *cpu, const in_flight *one, const uint64_t *words)
{
    const instruction *const code = one->code;
    const micro_ops ops = deliver(cpu, &cpu->clock, one);
    if (cpu->has_stack_offset && code->traits.names_stack && cpu->config.stack_engine == STACK_SYNCHRONISED)
        update_stack_pointer(cpu);
    if (RARELY(code->effect != EFFECT_NONE))
        run_with_effect(cpu, one, ops, words);
    else
        run_micro_ops(cpu, &cpu->clock, one, ops, words, code->loads, code->stores, EFFECT_NONE);
    track_stack_offset(cpu, code);
    if (RARELY(cpu->config.stack_engine == STACK_NONE) && cpu->has_stack_offset)
        update_stack_pointer(cpu);
}

/* The counts are constants, so that the compiler makes a version for each. */
static ALWAYS_INLINE void run_usual(core *cpu, core_clock *clock, const in_flight *one, const uint64_t *words,
                                    uint32_t loads, uint32_t stores)
{
    run_micro_ops(cpu, clock, one, deliver(cpu, clock, one), words, loads, stores, EFFECT_NONE);
    track_stack_offset(cpu, one->code);
}

static ALWAYS_INLINE void run_instruction(core *cpu, core_clock *clock, const in_flight *one,
                                          const uint64_t *words)
{
    const instruction *const code = one->code;
    const bool is_usual =
        !(cpu->has_stack_offset & code->traits.names_stack) && cpu->config.stack_engine != STACK_NONE;
    if (is_usual && has_shape(code, 0, 0))
        run_usual(cpu, clock, one, words, 0, 0);
    else if (is_usual && has_shape(code, 1, 0))
        run_usual(cpu, clock, one, words, 1, 0);
    else if (is_usual && has_shape(code, 0, 1))
        run_usual(cpu, clock, one, words, 0, 1);
    else
        run_unusual(cpu, clock, *one, words);
}

/* The predictors name a block each cycle, as far ahead of fetch as the queue of targets allows. */
static ALWAYS_INLINE uint64_t fetch_ahead(core *cpu, core_clock *clock, const block *code, uint64_t space,
                                          redirect how)
{
    const uint64_t turn = fetch_turn(cpu, clock);
    if (!cpu->fetch_targets.first)
        return fetch_block(cpu, clock, code, space, turn);
    uint64_t *const entry = queue_take(&cpu->fetch_targets, &cpu->fetch_targets.next);
    const uint64_t next =
        later(cpu->predicted + (how == REDIRECT_NONE ? fine(1) / 2 : fine(1)), later(*entry, fine(1)));
    cpu->predicted = how >= REDIRECT_AT_DECODE || next > turn ? turn : next;
    return *entry = fetch_block(cpu, clock, code, space, cpu->predicted);
}

static ALWAYS_INLINE void run_stretch(core *cpu, core_clock *clock, const stretch *code,
                                      const block_table *table, const uint8_t *redirects)
{
    const uint64_t *words = code->words;
    for (const uint64_t *const end = words + code->word_count; words < end;) {
        cpu->block_id = header_block(*words++);
        const block *const next = &table->blocks[cpu->block_id];
        const redirect arrival_by = (redirect)*redirects++;
        const uint64_t commit_before = clock->commit;
        follow_branch(cpu, clock, arrival_by);
        const uint64_t fetched = fetch_ahead(cpu, clock, next, code->space, arrival_by);
        if (cpu->front.width) {
            decoders_begin_block(&cpu->front, cycle_of(fetched), arrival_by != REDIRECT_NONE,
                                 arrival_by >= REDIRECT_AT_DECODE);
            cpu->fetch = fetched; /* The decoders set the pace */
        }
        in_flight one = {next->instructions, next->address, code->space};
        for (; one.code < next->instructions + next->count; one.pc += one.code++->length) {
            run_instruction(cpu, clock, &one, words);
            words += one.code->loads + one.code->stores;
        }
        if (cpu->front.width) {
            cpu->fetch = later(cpu->fetch,
                               fine(cpu->front.reads_op_cache ? cpu->front.cycle : cpu->front.scan_cycle)) +
                         cpu->fetch_step;
            cpu->front.has_passed_branch |= next->branch != BRANCH_NONE;
        }
        commit_block(cpu, clock, next, commit_before);
    }
    cpu->counters[CYCLES] = cycle_of(clock->commit);
}

static AVX2_VARIANT void run_general_with_avx2(core *cpu, const stretch *code, const block_table *table,
                                               const uint8_t *redirects)
{
    core_clock clock = cpu->clock;
    run_stretch(cpu, &clock, code, table, redirects);
    cpu->clock = clock;
}

void core_run(core *cpu, const stretch *code, const block_table *table, const uint8_t *redirects,
              measuring how)
{
    cpu->how = how;
    if (cpu_has_avx2())
        run_general_with_avx2(cpu, code, table, redirects);
    else
        run_stretch(cpu, &cpu->clock, code, table, redirects);
}
