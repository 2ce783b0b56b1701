/* core_run for a core with one micro-op per instruction, and no limit but widths, queues and ports. */
#include "model/core/fetch.h"
#include "model/core/pipeline.h"
#include "model/core/rename.h"

/* The counts are constants, so that the compiler makes a version for each. */
static ALWAYS_INLINE void run_instruction(core *cpu, core_clock *clock, const in_flight *one,
                                          const uint64_t *words, bool loads, bool stores)
{
    const instruction *const code = one->code;
    uint64_t *const rob_entry = queue_take(&cpu->rob, &clock->rob_entry);
    uint64_t *const load_entry = loads ? queue_take(&cpu->load_queue, &cpu->load_queue.next) : NULL;
    clock->dispatch = later(clock->dispatch + cpu->dispatch_step, *rob_entry);
    if (loads)
        clock->dispatch = later(clock->dispatch, *load_entry);
    uint64_t *const store_entry = stores ? take_store_entry(cpu, clock) : NULL;

    const uint64_t earliest = cycle_of(clock->dispatch) + 1;
    const uint64_t addressed = loads || stores ? address_ready(cpu, code, earliest) : 0;
    uint64_t result = sources_ready(cpu, code, earliest);
    if (loads && !RARELY(*words == 0))
        result =
            later(result, load(cpu, clock, one, *words, calendar_book(&cpu->ports[PORT_LOAD], addressed)));
    if (code->operation != OP_NONE) {
        const decoded_op_sequence *const sequence = &cpu->classes[code->operation];
        const uint64_t issued = calendar_book(
            sequence->port, RARELY(sequence->divider) ? later(result, *sequence->divider) : result);
        if (RARELY(sequence->divider))
            *sequence->divider = issued + sequence->made.divider_cycles;
        result = issued + sequence->made.ops[0].latency;
    }
    write_results(cpu, code, result);

    uint64_t commit = later(clock->commit + cpu->commit_step, fine(result));
    if (stores && !RARELY(word_address(*words) == 0))
        store(cpu, clock, one, *words, calendar_book(cpu->store_port, addressed), result, &commit);
    if (loads)
        *load_entry = commit;
    if (stores)
        *store_entry = later(fine(cpu->last_store_written), commit);
    *rob_entry = clock->commit = commit;
    clock->result = result;
}

static ALWAYS_INLINE void run_block(core *cpu, core_clock *clock, const block *code, const uint64_t *words,
                                    uint64_t space)
{
    in_flight one = {code->instructions, code->address, space};
    for (const instruction *const end = one.code + code->count; one.code < end;
         one.pc += one.code++->length) {
        if (has_shape(one.code, 0, 0)) {
            run_instruction(cpu, clock, &one, words, false, false);
        } else if (has_shape(one.code, 1, 0)) {
            run_instruction(cpu, clock, &one, words++, true, false);
        } else if (has_shape(one.code, 0, 1)) {
            run_instruction(cpu, clock, &one, words++, false, true);
        } else {
            run_unusual(cpu, clock, one, words);
            words += one.code->loads + one.code->stores;
        }
    }
}

static ALWAYS_INLINE void run_stretch(core *cpu, const stretch *code, const block_table *table,
                                      const uint8_t *redirects)
{
    core_clock clock = cpu->clock;
    const uint64_t *words = code->words;
    for (const uint64_t *const end = words + code->word_count; words < end;) {
        cpu->block_id = header_block(*words++);
        const block *const next = &table->blocks[cpu->block_id];
        const uint64_t commit_before = clock.commit;
        follow_branch(cpu, &clock, (redirect)*redirects++);
        fetch_block(cpu, &clock, next, code->space, fetch_turn(cpu, &clock));
        run_block(cpu, &clock, next, words, code->space);
        words += next->accesses;
        commit_block(cpu, &clock, next, commit_before);
    }
    cpu->clock = clock;
    cpu->counters[CYCLES] = cycle_of(clock.commit);
}

static AVX2_VARIANT void run_with_avx2(core *cpu, const stretch *code, const block_table *table,
                                       const uint8_t *redirects)
{
    run_stretch(cpu, code, table, redirects);
}

void core_run_simple(core *cpu, const stretch *code, const block_table *table, const uint8_t *redirects,
                     measuring how)
{
    cpu->how = how;
    if (cpu_has_avx2())
        run_with_avx2(cpu, code, table, redirects);
    else
        core_run(cpu, code, table, redirects, how);
}
