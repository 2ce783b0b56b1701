/* Approximations: the scheduler is as large as the ROB; a load knows exactly which older store it depends on;
 * nothing is fetched down a wrong path; a store asks for its line as soon as its address is known. */
#include "model/core.h"

#include <string.h>

static ALWAYS_INLINE uint64_t fine(uint64_t cycle)
{
    return cycle << FINE_BITS;
}

static ALWAYS_INLINE uint64_t cycle_of(uint64_t fine_time)
{
    return fine_time >> FINE_BITS;
}

/* Charges the cycles up to `until` in which nothing commits, and that nothing else has been charged for. */
static ALWAYS_INLINE void blame(core *cpu, const core_clock *clock, cause culprit, uint64_t until)
{
    const uint64_t from = later(cpu->blamed_until, cycle_of(clock->commit));
    cpu->counters[FIRST_CAUSE + culprit] += later(until, from) - from;
    cpu->blamed_until = later(until, from);
}

static ALWAYS_INLINE uint64_t *take_entry(const queue *entries, uint64_t **next)
{
    uint64_t *const entry = (*next)++;
    if (RARELY(*next == entries->end))
        *next = entries->first;
    return entry;
}

static ALWAYS_INLINE void follow_branch(core *cpu, const core_clock *clock, redirect how)
{
    /* A taken branch ends its fetch cycle. Steps are rounded up, so a cycle just begun counts as unused. */
    const uint64_t next_cycle = fine(cycle_of(cpu->fetch + fine(1) - cpu->fetch_step));
    cpu->fetch = how == REDIRECT_NONE ? cpu->fetch : next_cycle;
    if (!RARELY(how >= REDIRECT_AT_DECODE))
        return;
    if (how == REDIRECT_AT_DECODE)
        cpu->fetch += fine(cpu->config.btb_miss_penalty);
    else
        cpu->fetch = later(cpu->fetch, fine(clock->result + cpu->config.mispredict_penalty));
    blame(cpu, clock, CAUSE_BRANCH, cycle_of(cpu->fetch));
}

/* Looks up the block's lines, but for one that fetch is in already. Returns when they are all there. */
static ALWAYS_INLINE uint64_t fetch_lines(core *cpu, const block *code, uint64_t space, uint64_t now,
                                          bool is_lean)
{
    cache *const l1i = &cpu->memory.levels[L1I];
    const uint64_t address = code->address ^ space, last = (address + code->size - 1) >> l1i->line_shift;
    uint64_t line = address >> l1i->line_shift;
    for (line += line == cpu->fetch_line; line <= last; line++) {
        const uint64_t translated =
            hierarchy_translate(&cpu->memory, ITLB, line << l1i->line_shift, now, is_lean);
        const uint64_t start = now == UNTIMED ? UNTIMED : translated;
        const arrival data =
            cache_access(l1i, line << l1i->line_shift, WB_FETCH, code->address, start, is_lean);
        now = now == UNTIMED ? UNTIMED : data.time - l1i->latency;
    }
    cpu->fetch_line = last;
    return now;
}

/* Holds dispatch back until the block has been fetched. */
static ALWAYS_INLINE void fetch_block(core *cpu, core_clock *clock, const block *code, uint64_t space,
                                      bool is_lean)
{
    uint64_t start = later(cpu->fetch + cpu->fetch_lead, clock->dispatch) - cpu->fetch_lead;
    const uint64_t arrived = fetch_lines(cpu, code, space, cycle_of(start), is_lean);
    if (RARELY(arrived > cycle_of(start))) {
        blame(cpu, clock, CAUSE_FETCH, arrived);
        start = fine(arrived);
    }
    cpu->fetch = start + code->count * cpu->fetch_step;
    clock->dispatch = later(clock->dispatch, start - cpu->dispatch_step);
}

/* One instruction on its way through the core. */
typedef struct flight {
    const instruction *code;
    uint64_t pc, space;
    uint64_t address_ready;
    uint64_t result;
    bool is_non_temporal;
    bool is_lean; /* The first levels are known to be */
} flight;

static ALWAYS_INLINE uint64_t translate(core *cpu, const core_clock *clock, const flight *one,
                                        uint64_t address, uint64_t issued)
{
    const uint64_t translated = hierarchy_translate(&cpu->memory, DTLB, address, issued, one->is_lean);
    if (RARELY(translated > issued))
        blame(cpu, clock, CAUSE_TLB, translated);
    return translated;
}

static ALWAYS_INLINE uint64_t load(core *cpu, const core_clock *clock, const flight *one, uint64_t word)
{
    const uint64_t address = word ^ one->space;
    cpu->counters[LOADS]++;
    const uint64_t start =
        translate(cpu, clock, one, address, calendar_book(&cpu->ports[PORT_LOAD], one->address_ready));
    const arrival data =
        hierarchy_data(&cpu->memory, address, one->code->load_size, WB_LOAD, one->pc, start, one->is_lean);

    /* A store that is still queued hands its data on, if it has all of the load's. Otherwise the load waits
     * until the store has reached the cache. Only the store to the load's first bytes is looked for. */
    const recent_store *const store =
        &cpu->stores[cpu->last_store_to[address / STORE_GRANULE % STORE_GRANULES]];
    const uint64_t end = address + one->code->load_size;
    if ((store->written > start) & (address < store->end) & (end > store->address)) {
        if (address >= store->address && end <= store->end)
            return later(start, store->data_ready) + cpu->config.forward_latency;
        const uint64_t reread = later(data.time, store->written + cpu->config.caches[L1D].latency);
        blame(cpu, clock, CAUSE_STORES, reread);
        return reread;
    }
    if (data.blame != CAUSE_BASE)
        blame(cpu, clock, data.blame, data.time);
    return data.time;
}

/* Executes a store and moves the commit time after it. */
static ALWAYS_INLINE void store(core *cpu, core_clock *clock, const flight *one, uint64_t word,
                                uint64_t *commit)
{
    const uint64_t address = word_address(word) ^ one->space;
    cpu->counters[STORES]++;
    const uint64_t start =
        translate(cpu, clock, one, address, calendar_book(cpu->store_port, one->address_ready));
    const arrival line = one->is_non_temporal
                             ? hierarchy_stream(&cpu->memory, address, later(start, cycle_of(*commit)))
                             : hierarchy_data(&cpu->memory, address, one->code->store_size, WB_STORE, one->pc,
                                              start, one->is_lean);
    *commit = later(*commit, fine(start + 1));
    /* Stores reach the cache in order, after they commit. */
    cpu->last_store_written = later(later(cpu->last_store_written, cycle_of(*commit) + 1), line.time);

    const uint8_t index = (uint8_t)++cpu->store_count;
    const uint64_t end = address + one->code->store_size;
    cpu->stores[index] = (recent_store){address, end, later(one->result, start), cpu->last_store_written};
    for (uint64_t granule = address / STORE_GRANULE; granule * STORE_GRANULE < end; granule++)
        cpu->last_store_to[granule % STORE_GRANULES] = index;
}

static ALWAYS_INLINE uint64_t execute(core *cpu, uint8_t op, uint64_t ready)
{
    const operation_timing *const timing = &cpu->operations[op];
    if (!RARELY(timing->divider))
        return calendar_book(timing->port, ready) + timing->latency;
    return *timing->divider = calendar_book(timing->port, later(ready, *timing->divider)) + timing->latency;
}

static ALWAYS_INLINE void write_results(core *cpu, const instruction *code, uint64_t time)
{
    for (size_t i = 0; i < COUNT_OF(code->destinations); i++)
        cpu->ready[code->destinations[i]] = time;
}

/* The register stack is renamed by moving the ready times. */
static void write_results_with_effect(core *cpu, const instruction *code, uint64_t time)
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
        const size_t pops = code->effect == EFFECT_POP ? 1 : code->effect == EFFECT_POP_TWO ? 2 : 0;
        memmove(stack, stack + pops, (STACKED_REGISTERS - pops) * sizeof *stack);
    }
}

static ALWAYS_INLINE uint64_t sources_ready(const core *cpu, const instruction *code, uint64_t earliest)
{
    const uint64_t *const ready = cpu->ready;
    return later(later(later(ready[code->sources[0]], ready[code->sources[1]]),
                       later(ready[code->sources[2]], ready[code->sources[3]])),
                 earliest);
}

/* The counts are constants for the usual instructions, so that the compiler makes a lean version of each. */
static ALWAYS_INLINE void run_instruction(core *cpu, core_clock *clock, flight *one, const uint64_t *words,
                                          uint32_t loads, uint32_t stores, bool is_usual)
{
    const instruction *const code = one->code;
    uint64_t *const rob_entry = take_entry(&cpu->rob, &clock->rob_entry);
    uint64_t *const load_entry = loads ? take_entry(&cpu->queues[0], &cpu->queues[0].next) : NULL;
    uint64_t *const store_entry = stores ? take_entry(cpu->store_queue, &cpu->store_queue->next) : NULL;
    clock->dispatch = later(clock->dispatch + cpu->dispatch_step, *rob_entry);
    if (loads)
        clock->dispatch = later(clock->dispatch, *load_entry);
    if (stores && RARELY(*store_entry > clock->dispatch)) {
        clock->dispatch = *store_entry;
        blame(cpu, clock, CAUSE_STORES, cycle_of(clock->dispatch));
    }

    const uint64_t earliest = cycle_of(clock->dispatch) + 1;
    one->result = sources_ready(cpu, code, earliest);
    if (loads + stores)
        one->address_ready = later(
            later(cpu->ready[code->address_sources[0]], cpu->ready[code->address_sources[1]]), earliest);
    for (uint32_t i = 0; i < loads; i++)
        if (!RARELY(words[i] == 0))
            one->result = later(one->result, load(cpu, clock, one, words[i]));
    if (code->operation != OP_NONE)
        one->result = execute(cpu, code->operation, one->result);
    if (is_usual)
        write_results(cpu, code, one->result);
    else
        write_results_with_effect(cpu, code, one->result);

    uint64_t commit = later(clock->commit + cpu->commit_step, fine(one->result));
    for (uint32_t i = loads; i < loads + stores; i++)
        if (!RARELY(word_address(words[i]) == 0))
            store(cpu, clock, one, words[i], &commit);
    if (loads)
        *load_entry = commit;
    if (stores)
        *store_entry = later(fine(cpu->last_store_written), commit);
    *rob_entry = clock->commit = commit;
}

/* When a prefetch or a flush, which no register waits for, has its address. */
static uint64_t issue_hint(core *cpu, const flight *one, uint64_t address, calendar *port)
{
    const uint64_t ready =
        later(later(cpu->ready[one->code->address_sources[0]], cpu->ready[one->code->address_sources[1]]),
              cycle_of(cpu->clock.dispatch) + 1);
    return hierarchy_translate(&cpu->memory, DTLB, address, calendar_book(port, ready), false);
}

static void give_hint(core *cpu, const flight *one, uint64_t address)
{
    if (one->code->effect == EFFECT_PREFETCH) {
        hierarchy_data(&cpu->memory, address, 1, WB_LOAD, one->pc,
                       issue_hint(cpu, one, address, &cpu->ports[PORT_LOAD]), false);
    } else if (one->code->effect == EFFECT_FLUSH) {
        const uint64_t start =
            later(issue_hint(cpu, one, address, cpu->store_port), cycle_of(cpu->clock.commit));
        cpu->last_store_written =
            later(cpu->last_store_written, hierarchy_flush(&cpu->memory, address, start));
    }
}

/* Lets the next instruction issue in this cycle at the earliest. */
static void hold_dispatch(core *cpu, uint64_t cycle)
{
    cpu->clock.dispatch =
        later(cpu->clock.dispatch + cpu->dispatch_step + fine(1), fine(cycle)) - cpu->dispatch_step - fine(1);
}

static __attribute__((noinline)) void run_unusual_instruction(core *cpu, flight *one, const uint64_t *words)
{
    const instruction *const code = one->code;
    /* A copy's rate is that of its stores. */
    if (code->effect == EFFECT_STRING_LINES && word_address(words[code->stores ? code->loads : 0]))
        cpu->clock.dispatch += later(cpu->string_line_step, cpu->dispatch_step) - cpu->dispatch_step;
    if (code->effect == EFFECT_BARRIER) {
        const bool drains_stores = code->operation != OP_LOAD_FENCE && code->operation != OP_PAUSE;
        hold_dispatch(cpu, later(cycle_of(cpu->clock.commit), drains_stores ? cpu->last_store_written : 0));
    }
    one->is_non_temporal = code->effect == EFFECT_NON_TEMPORAL;
    const bool waits = uses_memory(code) && code->effect != EFFECT_PREFETCH;
    run_instruction(cpu, &cpu->clock, one, words, waits ? code->loads : 0, waits ? code->stores : 0, false);
    if (code->effect == EFFECT_BARRIER)
        hold_dispatch(cpu, one->result);
    if (!waits && code->loads + code->stores > 0 && word_address(*words))
        give_hint(cpu, one, word_address(*words) ^ one->space);
}

static ALWAYS_INLINE uint32_t front_of(const instruction *code)
{
    _Static_assert(offsetof(instruction, effect) < sizeof(uint32_t), "the shape must lie at the front");
    uint32_t bytes;
    memcpy(&bytes, code, sizeof bytes);
    return bytes;
}

/* Whether it has just these accesses and no side effect. Comparing the bytes together takes one load. */
static ALWAYS_INLINE bool has_shape(const instruction *code, uint8_t loads, uint8_t stores)
{
    const instruction wanted = {.loads = loads, .stores = stores, .effect = EFFECT_NONE};
    static const instruction mask = {.loads = UINT8_MAX, .stores = UINT8_MAX, .effect = UINT8_MAX};
    return (front_of(code) & front_of(&mask)) == front_of(&wanted);
}

static ALWAYS_INLINE void run_block(core *cpu, core_clock *clock, const block *code, const uint64_t *words,
                                    uint64_t space, bool is_lean)
{
    flight one = {.code = code->instructions, .pc = code->address, .space = space, .is_lean = is_lean};
    for (const instruction *const end = one.code + code->count; one.code < end;
         one.pc += one.code++->length) {
        if (has_shape(one.code, 0, 0)) {
            run_instruction(cpu, clock, &one, words, 0, 0, true);
        } else if (has_shape(one.code, 1, 0)) {
            run_instruction(cpu, clock, &one, words++, 1, 0, true);
        } else if (has_shape(one.code, 0, 1)) {
            run_instruction(cpu, clock, &one, words++, 0, 1, true);
        } else {
            /* Through copies, so that the originals need never be in memory. */
            flight copy = one;
            cpu->clock = *clock;
            run_unusual_instruction(cpu, &copy, words);
            *clock = cpu->clock;
            one.result = copy.result;
            words += one.code->loads + one.code->stores;
        }
    }
    clock->result = one.result;
}

static ALWAYS_INLINE void run_stretch(core *cpu, const stretch *code, const block_table *table,
                                      const uint8_t *redirects, measuring how, bool is_lean)
{
    core_clock clock = cpu->clock;
    const uint64_t *words = code->words;
    for (const uint64_t *const end = words + code->word_count; words < end;) {
        const uint32_t id = header_block(*words++);
        const block *const next = &table->blocks[id];
        const uint64_t commit_before = clock.commit;
        follow_branch(cpu, &clock, (redirect)*redirects++);
        fetch_block(cpu, &clock, next, code->space, is_lean);
        run_block(cpu, &clock, next, words, code->space, is_lean);
        words += next->accesses;
        cpu->counters[FIRST_BRANCH_KIND + next->branch]++;
        if (RARELY(next->repeats | next->unclassified)) {
            cpu->counters[REPEATED] += next->repeats;
            cpu->counters[UNCLASSIFIED] += next->unclassified;
        }
        if (how.block_cycles)
            how.block_cycles[id] += (double)(int64_t)(clock.commit - commit_before) * how.weight;
    }
    cpu->clock = clock;
    cpu->counters[CYCLES] = cycle_of(clock.commit);
}

static ALWAYS_INLINE void warm_stretch(core *cpu, const stretch *code, const block_table *table, bool is_lean)
{
    const uint64_t *words = code->words;
    for (const uint64_t *const end = words + code->word_count; words < end;) {
        const block *const next = &table->blocks[header_block(*words++)];
        fetch_lines(cpu, next, code->space, UNTIMED, is_lean);
        uint64_t pc = next->address;
        const uint64_t *const block_end = words + next->accesses;
        for (const instruction *one = next->instructions; words < block_end; pc += one++->length)
            for (uint32_t i = 0; i < (uint32_t)one->loads + one->stores; i++) {
                const uint64_t address = word_address(*words++);
                const bool loads = i < one->loads;
                if (address == 0 || one->effect == EFFECT_FALSE_ACCESSES)
                    continue;
                hierarchy_translate(&cpu->memory, DTLB, address ^ code->space, UNTIMED, is_lean);
                if (RARELY(one->effect == EFFECT_FLUSH || one->effect == EFFECT_NON_TEMPORAL))
                    hierarchy_flush(&cpu->memory, address ^ code->space, UNTIMED);
                else
                    hierarchy_data(&cpu->memory, address ^ code->space,
                                   loads ? one->load_size : one->store_size, loads ? WB_LOAD : WB_STORE, pc,
                                   UNTIMED, is_lean);
            }
    }
}

void core_run_portable(core *cpu, const stretch *code, const block_table *table, const uint8_t *redirects,
                       measuring how)
{
    run_stretch(cpu, code, table, redirects, how, false);
}

static AVX2_VARIANT void run_lean(core *cpu, const stretch *code, const block_table *table,
                                  const uint8_t *redirects, measuring how)
{
    run_stretch(cpu, code, table, redirects, how, true);
}

static AVX2_VARIANT void warm_lean(core *cpu, const stretch *code, const block_table *table)
{
    warm_stretch(cpu, code, table, true);
}

static bool can_run_lean(const core *cpu)
{
    return cpu_has_avx2() && hierarchy_is_lean(&cpu->memory);
}

void core_run(core *cpu, const stretch *code, const block_table *table, const uint8_t *redirects,
              measuring how)
{
    (can_run_lean(cpu) ? run_lean : core_run_portable)(cpu, code, table, redirects, how);
}

void core_warm_memory(core *cpu, const stretch *code, const block_table *table)
{
    if (can_run_lean(cpu))
        warm_lean(cpu, code, table);
    else
        warm_stretch(cpu, code, table, false);
}
