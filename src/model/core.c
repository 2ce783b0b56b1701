/* Approximations: the scheduler is as large as the ROB; a load knows exactly which older store it depends on;
 * nothing is fetched down a wrong path; a store asks for its line as soon as its address is known. */
#include "model/core.h"

#include <string.h>

/* Charges the cycles up to `until` in which nothing commits, and that nothing else has been charged for. */
static ALWAYS_INLINE void blame(core *cpu, const core_clock *clock, cause culprit, uint64_t until)
{
    const uint64_t from = later(cpu->blamed_until, clock->commit);
    cpu->counters[FIRST_CAUSE + culprit] += later(until, from) - from;
    cpu->blamed_until = later(until, from);
}

static ALWAYS_INLINE const rob_entry *before(const core *cpu, const core_clock *clock, uint64_t distance)
{
    return &cpu->rob[(clock->sequence - distance) & cpu->rob_mask];
}

static ALWAYS_INLINE uint64_t *take_entry(queue *entries)
{
    uint64_t *const entry = &entries->free_at[entries->next];
    entries->next = entries->next + 1 == entries->size ? 0 : entries->next + 1;
    return entry;
}

/* Whether a predictor met a cold entry since the last call. */
static ALWAYS_INLINE bool met_cold_entry(core *cpu)
{
    uint64_t cold = 0;
    for (size_t i = 0; i < cpu->branch_sram_count; i++)
        cold += cpu->branch_srams[i]->cold_accesses;
    const bool met = cold != cpu->branch_cold;
    cpu->branch_cold = cold;
    return met;
}

static ALWAYS_INLINE void follow_branch(core *cpu, const core_clock *clock, const block *next)
{
    const redirect how = branch_unit_follow(&cpu->branches, next);
    const bool cold = met_cold_entry(cpu);
    cpu->counters[event_counter(BRANCH, ACCESSES)] += next->branch != BRANCH_NONE;
    /* A taken branch ends its fetch cycle. */
    cpu->fetch += how != REDIRECT_NONE && cpu->fetch_slots;
    cpu->fetch_slots = how != REDIRECT_NONE ? 0 : cpu->fetch_slots;
    if (how < REDIRECT_AT_DECODE)
        return;
    if (how == REDIRECT_AT_DECODE) {
        cpu->fetch += cpu->config.btb_miss_penalty;
    } else {
        cpu->fetch = later(cpu->fetch, clock->result + cpu->config.mispredict_penalty);
        cpu->counters[event_counter(BRANCH, MISSES)]++;
        cpu->counters[event_counter(BRANCH, COLD_MISSES)] += cold;
    }
    blame(cpu, clock, CAUSE_BRANCH, cpu->fetch);
}

/* Looks up the block's lines, but for one that fetch is in already. Returns when they are all there. */
static ALWAYS_INLINE uint64_t fetch_lines(core *cpu, const block *code, uint64_t space, uint64_t now)
{
    cache *const l1i = &cpu->memory.levels[L1I];
    const uint64_t address = code->address ^ space, last = (address + code->size - 1) >> l1i->line_shift;
    uint64_t line = address >> l1i->line_shift;
    for (line += line == cpu->fetch_line; line <= last; line++) {
        const uint64_t translated = hierarchy_translate(&cpu->memory, ITLB, line << l1i->line_shift, now);
        const uint64_t start = now == UNTIMED ? UNTIMED : translated;
        const arrival data = cache_access(l1i, line << l1i->line_shift, WB_FETCH, code->address, start);
        now = now == UNTIMED ? UNTIMED : data.time - l1i->latency;
    }
    cpu->fetch_line = last;
    return now;
}

/* Returns when the block's first instruction can be dispatched. */
static ALWAYS_INLINE uint64_t fetch_block(core *cpu, const core_clock *clock, const block *code, uint64_t space)
{
    follow_branch(cpu, clock, code);
    const uint64_t asked = later(cpu->fetch, before(cpu, clock, cpu->config.fetch_queue)->dispatched);
    const uint64_t fetched = fetch_lines(cpu, code, space, asked);
    if (RARELY(fetched > asked))
        blame(cpu, clock, CAUSE_FETCH, fetched);
    const uint32_t slots = (fetched > cpu->fetch ? 0 : cpu->fetch_slots) + code->count;
    cpu->fetch = fetched + slots / cpu->config.fetch_width;
    cpu->fetch_slots = slots % cpu->config.fetch_width;
    return fetched;
}

/* One instruction on its way through the core. */
typedef struct flight {
    const instruction *code;
    uint64_t pc, space;
    uint64_t address_ready;
    uint64_t result;
} flight;

static ALWAYS_INLINE uint64_t translate(core *cpu, const core_clock *clock, uint64_t address, uint64_t issued)
{
    const uint64_t translated = hierarchy_translate(&cpu->memory, DTLB, address, issued);
    if (RARELY(translated > issued))
        blame(cpu, clock, CAUSE_TLB, translated);
    return translated;
}

static ALWAYS_INLINE uint64_t load(core *cpu, const core_clock *clock, const flight *one, uint64_t word)
{
    const uint64_t address = word ^ one->space;
    const uint64_t start = translate(cpu, clock, address, calendar_book(&cpu->ports[PORT_LOAD], one->address_ready));
    const arrival data = hierarchy_data(&cpu->memory, address, one->code->load_size, WB_LOAD, one->pc, start);

    /* A store that is still queued hands its data on, if it has all of the load's. Otherwise the load waits
     * until the store has reached the cache. Only the store to the load's first bytes is looked for. */
    const recent_store *const store = &cpu->stores[cpu->last_store_to[address / STORE_GRANULE % STORE_GRANULES]];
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
static ALWAYS_INLINE void store(core *cpu, core_clock *clock, const flight *one, uint64_t word, uint64_t *commit)
{
    const uint64_t address = (word & ~WORD_STORE) ^ one->space;
    const uint64_t start = translate(cpu, clock, address, calendar_book(cpu->store_port, one->address_ready));
    const arrival line = hierarchy_data(&cpu->memory, address, one->code->store_size, WB_STORE, one->pc, start);
    *commit = later(*commit, start + 1);
    /* Stores reach the cache in order, after they commit. */
    cpu->last_store_written = later(later(cpu->last_store_written, *commit + 1), line.time);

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
                       later(ready[code->sources[2]], ready[code->sources[3]])), earliest);
}

/* `accesses` is a constant, so that the compiler makes one version with memory micro-ops and one without. */
static ALWAYS_INLINE void run_instruction(core *cpu, core_clock *clock, flight *one, const uint64_t *words, bool accesses)
{
    const instruction *const code = one->code;
    const uint32_t loads = accesses ? code->loads : 0, stores = accesses ? code->stores : 0;
    clock->dispatch = later(later(clock->dispatch, before(cpu, clock, cpu->dispatch_width)->dispatched + 1),
                            before(cpu, clock, cpu->config.rob)->committed);
    uint64_t *const load_entry = loads ? take_entry(&cpu->queues[0]) : NULL;
    uint64_t *const store_entry = stores ? take_entry(cpu->store_queue) : NULL;
    if (load_entry)
        clock->dispatch = later(clock->dispatch, *load_entry);
    if (store_entry && *store_entry > clock->dispatch) {
        clock->dispatch = *store_entry;
        blame(cpu, clock, CAUSE_STORES, clock->dispatch);
    }

    one->result = sources_ready(cpu, code, clock->dispatch + 1);
    if (accesses)
        one->address_ready = later(later(cpu->ready[code->address_sources[0]], cpu->ready[code->address_sources[1]]),
                                   clock->dispatch + 1);
    for (uint32_t i = 0; i < loads; i++)
        if (!RARELY(words[i] == 0))
            one->result = later(one->result, load(cpu, clock, one, words[i]));
    if (code->operation != OP_NONE)
        one->result = execute(cpu, code->operation, one->result);
    if (RARELY(code->effect))
        write_results_with_effect(cpu, code, one->result);
    else
        write_results(cpu, code, one->result);

    uint64_t commit = later(later(clock->commit, one->result), before(cpu, clock, cpu->config.commit_width)->committed + 1);
    for (uint32_t i = loads; i < loads + stores; i++)
        if (!RARELY(words[i] == WORD_STORE))
            store(cpu, clock, one, words[i], &commit);
    if (load_entry)
        *load_entry = commit;
    if (store_entry)
        *store_entry = later(cpu->last_store_written, commit);
    cpu->counters[LOADS] += loads;
    cpu->counters[STORES] += stores;
    clock->commit = commit;
    clock->result = one->result;
    cpu->rob[clock->sequence++ & cpu->rob_mask] = (rob_entry){clock->dispatch, commit};
}

void core_run(core *cpu, const stretch *code, const block_table *table, double *block_cycles, double weight)
{
    core_clock clock = cpu->clock;
    met_cold_entry(cpu);
    const uint64_t *words = code->words;
    for (const uint64_t *const end = words + code->word_count; words < end;) {
        const uint32_t id = header_block(*words++);
        const block *const next = &table->blocks[id];
        const uint64_t commit_before = clock.commit;
        clock.dispatch = later(clock.dispatch, fetch_block(cpu, &clock, next, code->space));

        flight one = {.code = next->instructions, .pc = next->address, .space = code->space};
        for (const instruction *const last = one.code + next->count; one.code < last; one.pc += one.code++->length) {
            const uint32_t accesses = (uint32_t)one.code->loads + one.code->stores;
            if (accesses && !RARELY(one.code->effect == EFFECT_FALSE_ACCESSES))
                run_instruction(cpu, &clock, &one, words, true);
            else
                run_instruction(cpu, &clock, &one, words, false);
            words += accesses;
        }
        cpu->counters[FIRST_BRANCH_KIND + next->branch]++;
        cpu->counters[REPEATED] += next->repeats;
        cpu->counters[UNCLASSIFIED] += next->unclassified;
        if (block_cycles)
            block_cycles[id] += (double)(clock.commit - commit_before) * weight;
    }
    cpu->clock = clock;
    cpu->counters[CYCLES] = clock.commit;
}

void core_warm_memory(core *cpu, const stretch *code, const block_table *table)
{
    const uint64_t *words = code->words;
    for (const uint64_t *const end = words + code->word_count; words < end;) {
        const block *const next = &table->blocks[header_block(*words++)];
        fetch_lines(cpu, next, code->space, UNTIMED);
        uint64_t pc = next->address;
        const uint64_t *const block_end = words + next->accesses;
        for (const instruction *one = next->instructions; words < block_end; pc += one++->length)
            for (uint32_t i = 0; i < (uint32_t)one->loads + one->stores; i++) {
                const uint64_t address = *words++ & ~WORD_STORE;
                const bool loads = i < one->loads;
                if (address == 0 || one->effect == EFFECT_FALSE_ACCESSES)
                    continue;
                hierarchy_translate(&cpu->memory, DTLB, address ^ code->space, UNTIMED);
                hierarchy_data(&cpu->memory, address ^ code->space, loads ? one->load_size : one->store_size,
                               loads ? WB_LOAD : WB_STORE, pc, UNTIMED);
            }
    }
}
