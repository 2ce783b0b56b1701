#include "model/warming/pacer.h"

#include "base/hash.h"
#include "model/branch/branch_unit.h"
#include "model/core/resources.h"
#include "model/memory/hierarchy.h"
#include "tuning.h"

#include <stdlib.h>

/* Means over what the samples have shown lately. */
typedef struct block_pace {
    float stretching;   /* Its cycles without misses, over those that its `eighths` foretell */
    float wrong_share;  /* Of its branch */
    uint32_t sightings; /* Up to PACE_MEMORY */
} block_pace;

typedef struct hold {
    uint64_t count, until;
} hold;

/* A queue of the core. Only the entries that wait for memory are kept, each with the count of entries at
 * which it stops dispatch. */
typedef struct window {
    uint64_t count, size, mask, first, end;
    hold *holds;
} window;

enum { INSTRUCTIONS, LOADS_IN_FLIGHT, STORES_IN_FLIGHT, REGISTERS, WINDOWS };

/* Times are fine. */
struct pacer {
    hierarchy *system;
    const machine_config *config;
    uint64_t now;
    uint64_t busy_until; /* From then on nothing waits for memory, and no register need be followed */
    uint64_t hit_time, least_step, fetch_lead, redirected;
    uint64_t ready[REGISTER_COUNT];
    window windows[WINDOWS];
    block_pace *paces, usual;
    size_t pace_capacity;
    uint64_t draws;
    open_branch last;
    bool was_wrong;
};

static window window_of(uint32_t size)
{
    uint64_t room = 2;
    while (room <= size)
        room *= 2;
    return (window){
        .size = size ? size : UINT32_MAX, .mask = room - 1, .holds = allocate(room, sizeof(hold))};
}

pacer *pacer_new(hierarchy *system, const machine_config *config)
{
    pacer *const made = allocate(1, sizeof *made);
    const uint32_t registers = config->registers[REGISTERS_INTEGER];
    made->system = system;
    made->config = config;
    made->hit_time = fine(system->l1d->latency);
    made->least_step = fine(1) / config->dispatch_width;
    made->fetch_lead =
        (config->fetch_queue + (uint64_t)config->fetch_ahead * config->fetch_width) * made->least_step;
    made->windows[INSTRUCTIONS] = window_of(config->rob);
    made->windows[LOADS_IN_FLIGHT] = window_of(config->load_queue);
    made->windows[STORES_IN_FLIGHT] =
        window_of(config->store_queue ? config->store_queue : config->load_queue);
    made->windows[REGISTERS] = window_of(registers ? registers - ARCHITECTURAL_REGISTERS : 0);
    made->usual.stretching = 1;
    return made;
}

void pacer_free(pacer *old)
{
    if (!old)
        return;
    for (size_t i = 0; i < WINDOWS; i++)
        free(old->windows[i].holds);
    free(old->paces);
    free(old);
}

static void follow_mean(block_pace *pace, float stretching, bool was_wrong)
{
    pace->sightings += pace->sightings < PACE_MEMORY;
    pace->stretching += (stretching - pace->stretching) / (float)pace->sightings;
    pace->wrong_share += ((float)was_wrong - pace->wrong_share) / (float)pace->sightings;
}

void pacer_learn(pacer *own, const stretch *code, const block_table *table, const uint8_t *redirects,
                 uint64_t base_cycles)
{
    own->paces = reserve(own->paces, &own->pace_capacity, table->capacity, sizeof(block_pace));
    uint64_t eighths = 0;
    for (size_t i = 0; i < code->block_count; i++)
        eighths += table->eighths[code->block_ids[i]];
    const float stretching = 8 * (float)base_cycles / (float)later(eighths, 1);
    for (size_t i = 0; i + 1 < code->block_count; i++) {
        block_pace *const pace = &own->paces[code->block_ids[i]];
        const bool was_wrong = redirects[i + 1] == REDIRECT_AT_EXECUTE;
        /* A block that no sample has met is like those that few have. */
        if (pace->sightings < PACE_MEMORY)
            follow_mean(&own->usual, stretching, was_wrong);
        follow_mean(pace, stretching, was_wrong);
    }
}

static ALWAYS_INLINE void take_entries(pacer *own, window *entries, uint32_t count)
{
    entries->count += count;
    for (; entries->first != entries->end &&
           entries->holds[entries->first & entries->mask].count <= entries->count;
         entries->first++)
        own->now = later(own->now, entries->holds[entries->first & entries->mask].until);
}

/* Entries leave in order, so one that is done before an earlier one holds nothing up. */
static void hold_entry(window *entries, uint64_t until)
{
    hold *const last = &entries->holds[(entries->end - 1) & entries->mask];
    const uint64_t held = entries->end - entries->first;
    if (held && (last->count == entries->count + entries->size || held > entries->mask))
        last->until = later(last->until, until);
    else if (!held || last->until < until)
        entries->holds[entries->end++ & entries->mask] = (hold){entries->count + entries->size, until};
}

/* An instruction cannot commit before this time. */
static void hold_commit(pacer *own, uint64_t until)
{
    own->busy_until = later(own->busy_until, until);
    for (size_t i = 0; i < WINDOWS; i++)
        hold_entry(&own->windows[i], until);
}

/* As warm_access, at a time. Returns when a load has its data, and otherwise 0. */
static ALWAYS_INLINE uint64_t take_access(pacer *own, uint64_t word, uint64_t space, block_access made,
                                          uint64_t issued)
{
    hierarchy *const system = own->system;
    const uint64_t address = word_address(word) ^ space;
    if (RARELY(!word_address(word) || made.reach == REACH_NONE))
        return 0;
    const uint64_t start = hierarchy_translate(system, address, bytes_reached(made.reach), cycle_of(issued));
    const uint64_t stalls = system->l1d->counts.mshr_stall_cycles;
    const bool loads = is_load(word, made.reach);
    const uint64_t done = fine(RARELY(made.reach == REACH_FLUSH) ? hierarchy_flush(system, address, start)
                               : RARELY(made.reach == REACH_STREAM)
                                   ? hierarchy_stream(system, address, start)
                                   : hierarchy_data(system, address, bytes_reached(made.reach),
                                                    loads ? ACCESS_LOAD : ACCESS_STORE, made.pc, start)
                                         .time);
    if (!RARELY(done > own->now + own->hit_time))
        return 0;
    if (loads && made.reach != REACH_PREFETCH) {
        hold_commit(own, done);
        return done;
    }
    const uint64_t taken = fine(start + (loads ? system->l1d->counts.mshr_stall_cycles - stalls : 0));
    if (taken > own->now)
        hold_commit(own, taken);
    if (!loads) {
        own->busy_until = later(own->busy_until, done);
        hold_entry(&own->windows[STORES_IN_FLIGHT], done);
    }
    return 0;
}

typedef struct block_run {
    const block *code;
    const uint64_t *words;
    const block_access *accesses;
    uint64_t space, step;
} block_run;

/* Follows each instruction's registers. Its first `done` accesses have been taken, and the last of those has
 * its data at `loaded`. Returns when the last instruction has its result. */
static uint64_t run_waiting(pacer *own, const block_run *run, size_t done, uint64_t loaded)
{
    uint64_t result = 0;
    size_t word = 0;
    for (const instruction *one = run->code->instructions; one < run->code->instructions + run->code->count;
         one++) {
        const size_t end = word + one->loads + one->stores;
        own->now += run->step;
        if (end < done) {
            word = end;
            continue;
        }
        result = word < done ? loaded : 0;
        if (word >= done) {
            take_entries(own, &own->windows[INSTRUCTIONS], 1);
            take_entries(own, &own->windows[REGISTERS], one->traits.integer_writes);
            take_entries(own, &own->windows[LOADS_IN_FLIGHT], one->loads > 0);
            take_entries(own, &own->windows[STORES_IN_FLIGHT], one->stores > 0);
        }
        for (word = later(word, done); word < end; word++) {
            const uint64_t issued = later(
                own->now, later(own->ready[one->address_sources[0]], own->ready[one->address_sources[1]]));
            result =
                later(result, take_access(own, run->words[word], run->space, run->accesses[word], issued));
        }
        for (size_t i = 0; i < COUNT_OF(one->sources); i++)
            result = later(result, own->ready[one->sources[i]]);
        for (size_t i = 0; i < COUNT_OF(one->destinations); i++)
            own->ready[one->destinations[i]] = result;
    }
    return result;
}

static ALWAYS_INLINE uint64_t run_block(pacer *own, const block_run *run)
{
    if (own->busy_until > own->now)
        return run_waiting(own, run, 0, 0);
    for (size_t word = 0; word < run->code->accesses; word++) {
        const uint64_t loaded = take_access(own, run->words[word], run->space, run->accesses[word], own->now);
        if (RARELY(own->busy_until > own->now))
            return run_waiting(own, run, word + 1, loaded);
    }
    own->now += run->code->count * run->step;
    return 0;
}

/* Fetch runs ahead, as far as it has come since it was last sent elsewhere. */
static ALWAYS_INLINE void fetch(pacer *own, const block *code, uint64_t space)
{
    const uint64_t lead = (own->now - own->redirected) / 2;
    const uint64_t asked = cycle_of(own->now - (lead < own->fetch_lead ? lead : own->fetch_lead));
    if (RARELY(own->system->l1i->prefetcher->branch))
        hierarchy_show_branch(own->system, own->last, code->address, space, !own->was_wrong, asked);
    const uint64_t arrived = fine(hierarchy_fetch(own->system, code, space, asked));
    if (RARELY(arrived > own->now))
        own->redirected = own->now = arrived;
}

uint64_t pacer_warm(pacer *own, const stretch *code, const block_table *table, uint64_t start)
{
    own->paces = reserve(own->paces, &own->pace_capacity, table->capacity, sizeof(block_pace));
    if (start > cycle_of(own->now)) {
        own->redirected = own->now = fine(start);
        own->last.kind = BRANCH_NONE;
    }
    for (const uint64_t *words = code->words; words < code->words + code->word_count;) {
        const uint32_t id = header_block(*words++);
        const block *const next = &table->blocks[id];
        const block_pace *const pace = own->paces[id].sightings ? &own->paces[id] : &own->usual;
        const float step = pace->stretching * (float)table->eighths[id] * (float)fine(1) /
                           (float)(8 * later(next->count, 1));
        fetch(own, next, code->space);
        hierarchy_count_instructions(own->system, next->count);
        const uint64_t resolved =
            run_block(own, &(block_run){next, words, &table->accesses[next->first_access], code->space,
                                        later((uint64_t)(int64_t)step, own->least_step)});
        words += next->accesses;
        own->last = branch_of(next);
        own->was_wrong = (float)(uint32_t)scramble(++own->draws) < pace->wrong_share * (float)UINT32_MAX;
        if (RARELY(own->was_wrong))
            own->redirected = own->now = later(own->now, resolved) + fine(own->config->mispredict_penalty);
    }
    return cycle_of(own->now);
}
