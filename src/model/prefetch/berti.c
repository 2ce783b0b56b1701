/* Berti (Navarro-Torres, Panda, Alastruey-Benedé, Ibáñez, Viñals-Yúfera and Ros, MICRO 2022). For each
 * instruction it finds the deltas that would have brought its misses in time, and uses those that would have
 * covered most. It learns from latencies, which it has to assume where there is no time. */
#include <warmbit/plugin.h>

#include <stdlib.h>

enum { HIGH_COVERAGE, MEDIUM_COVERAGE, MSHR_LIMIT, INSTRUCTIONS, UNBOUNDED };
static const wb_parameter parameters[] = {
    [HIGH_COVERAGE] = {"high_coverage", 65, 0, 100,
                       "a delta that covers more than this percentage fills this level"},
    [MEDIUM_COVERAGE] = {"medium_coverage", 35, 0, 100, "and one that covers more than this, the second"},
    [MSHR_LIMIT] = {"mshr_limit", 70, 0, 100, "with this percentage of MSHRs busy, all fill the second"},
    [INSTRUCTIONS] = {"instructions", 16, 1, 1024, "entries of the table of deltas"},
    [UNBOUNDED] = {"unbounded", 0, 0, 1, "1 lets it cross pages whatever prefetch_boundary says"},
    {0},
};

enum { SEARCHES, TIMELY_DELTAS };
static const char *const counters[] = {[SEARCHES] = "searches", [TIMELY_DELTAS] = "timely_deltas", NULL};

enum {
    HISTORY_SETS = 8,
    HISTORY_WAYS = 16,
    DELTAS = 16,
    MOST_DELTAS_USED = 12,
    MOST_DELTAS_FOUND = 8,
    LONGEST_DELTA = (1 << 12) - 1,
    LONGEST_LATENCY = (1 << 12) - 1,
    PHASE_SEARCHES = 16,
    /* An instruction that uses no delta need not wait for its phase to end, but only for this many searches.
       It then takes this coverage to fill the first level. */
    EARLY_SEARCHES = 8,
    EARLY_COVERAGE = 80,
    KEPT_COVERAGE = 50,
    PACE_MEMORY = 256, /* Accesses that the means below remember */
};

typedef struct history_set {
    struct {
        uint64_t pc, line, cycle;
    } ways[HISTORY_WAYS];
    uint8_t next;
} history_set;

typedef enum delta_use { UNUSED, SECOND_LEVEL_REPLACEABLE, SECOND_LEVEL, FIRST_LEVEL } delta_use;

typedef struct delta_entry {
    int16_t delta;
    uint8_t coverage;
    uint8_t use;
} delta_entry;

typedef struct instruction_entry {
    uint64_t pc;
    uint8_t searches;
    bool uses_deltas;
    delta_entry deltas[DELTAS];
} instruction_entry;

/* Accesses without time are given the pace and the latency of the latest timed ones.
 * This is no part of the hardware. */
typedef struct pace {
    uint64_t last_cycle, replayed_cycles;
    double mean_gap, mean_latency;
} pace;

typedef struct berti {
    pace recent;
    wb_sram *history, *instructions;
    wb_sram *latencies; /* Of each way's fill, if that was a prefetch */
    const uint32_t *values;
    uint64_t *counts;
    uint32_t line, ways, mshrs, next_instruction;
    wb_level lower; /* What the paper calls the second level */
} berti;

typedef struct fill_latency {
    uint64_t line;
    uint16_t cycles;
} fill_latency;

static const char *init(void *state, const wb_context *context)
{
    *(berti *)state = (berti){
        .history = context->sram(context, "history", HISTORY_SETS, sizeof(history_set),
                                 HISTORY_WAYS * (7 + 24 + 16) + 4),
        .instructions = context->sram(context, "deltas", context->parameters[INSTRUCTIONS],
                                      sizeof(instruction_entry), 10 + 4 + DELTAS * (13 + 4 + 2)),
        .latencies = context->sram(context, "latencies", (size_t)context->sets * context->ways,
                                   sizeof(fill_latency), 12),
        .values = context->parameters,
        .counts = context->counters,
        .line = context->line,
        .ways = context->ways,
        .mshrs = context->mshrs,
        .lower = context->level == WB_L1 ? WB_L2 : WB_LLC,
    };
    context->declare_registers(
        context, 4 + 16 * (16 + (uint64_t)context->mshrs)); /* A time for each request in flight */
    return NULL;
}

/* NULL if it has none. */
static instruction_entry *find_instruction(const berti *prefetcher, uint64_t pc)
{
    const instruction_entry *const all = prefetcher->instructions->data;
    for (size_t i = 0; i < prefetcher->instructions->entries; i++)
        if (all[i].pc == pc)
            return wb_sram_at(prefetcher->instructions, i);
    return NULL;
}

static void credit(instruction_entry *entry, int16_t delta)
{
    delta_entry *weakest = NULL;
    for (delta_entry *one = entry->deltas; one < entry->deltas + DELTAS; one++) {
        if (one->delta == delta) {
            one->coverage++;
            return;
        }
        if (one->use <= SECOND_LEVEL_REPLACEABLE &&
            (!weakest || one->coverage + one->use < weakest->coverage + weakest->use))
            weakest = one;
    }
    if (weakest)
        *weakest = (delta_entry){delta, 1, UNUSED};
}

static int nearer_first(const delta_entry *one, const delta_entry *other)
{
    return abs(one->delta) != abs(other->delta) ? abs(one->delta) - abs(other->delta)
                                                : other->delta - one->delta;
}

static int by_coverage(const void *left, const void *right)
{
    const delta_entry *const one = left, *const other = right;
    return one->coverage != other->coverage ? other->coverage - one->coverage : nearer_first(one, other);
}

static int by_use(const void *left, const void *right)
{
    const delta_entry *const one = left, *const other = right;
    return one->use != other->use ? other->use - one->use : nearer_first(one, other);
}

static void end_phase(const berti *prefetcher, instruction_entry *entry)
{
    qsort(entry->deltas, DELTAS, sizeof(delta_entry), by_coverage);
    for (size_t i = 0; i < DELTAS; i++) {
        const uint32_t percent = 100U * entry->deltas[i].coverage / PHASE_SEARCHES;
        entry->deltas[i].use = i >= MOST_DELTAS_USED || percent <= prefetcher->values[MEDIUM_COVERAGE]
                                   ? UNUSED
                               : percent > prefetcher->values[HIGH_COVERAGE] ? FIRST_LEVEL
                               : percent < KEPT_COVERAGE                     ? SECOND_LEVEL_REPLACEABLE
                                                                             : SECOND_LEVEL;
        entry->deltas[i].coverage = 0;
    }
    qsort(entry->deltas, DELTAS, sizeof(delta_entry), by_use);
    entry->searches = 0;
    entry->uses_deltas = entry->deltas[0].use != UNUSED;
}

/* Credits the deltas from the youngest accesses that came early enough to have prefetched this one. */
static void search(berti *prefetcher, const history_set *past, const wb_cache_access *access)
{
    int16_t found[MOST_DELTAS_FOUND];
    size_t count = 0;
    for (unsigned age = 1; age <= HISTORY_WAYS && count < MOST_DELTAS_FOUND; age++) {
        const unsigned way = (past->next - age) % HISTORY_WAYS;
        const int64_t delta = (int64_t)(access->line - past->ways[way].line);
        bool is_new = delta && llabs(delta) <= LONGEST_DELTA && past->ways[way].pc == access->pc &&
                      past->ways[way].cycle + access->latency <= access->cycle;
        for (size_t i = 0; i < count; i++)
            is_new &= found[i] != delta;
        if (is_new)
            found[count++] = (int16_t)delta;
    }
    if (!count) /* No delta could have covered it, so it counts against none */
        return;
    prefetcher->counts[SEARCHES]++;
    prefetcher->counts[TIMELY_DELTAS] += count;
    instruction_entry *entry = find_instruction(prefetcher, access->pc);
    if (!entry) {
        entry = wb_sram_at(prefetcher->instructions,
                           prefetcher->next_instruction++ % prefetcher->instructions->entries);
        *entry = (instruction_entry){.pc = access->pc};
    }
    for (size_t i = 0; i < count; i++)
        credit(entry, found[i]);
    if (++entry->searches == PHASE_SEARCHES)
        end_phase(prefetcher, entry);
}

/* 0 if it is not known. */
static uint32_t prefetch_latency(const berti *prefetcher, const wb_cache_access *access)
{
    const fill_latency *const set =
        (const fill_latency *)prefetcher->latencies->data + (size_t)access->set * prefetcher->ways;
    for (uint32_t way = 0; way < prefetcher->ways; way++)
        if (set[way].line == access->line)
            return set[way].cycles;
    return 0;
}

/* The access, with the latency of its line's fetch, on a clock that runs on through warming. */
static wb_cache_access timed_access(berti *prefetcher, const wb_cache_access *access)
{
    pace *const recent = &prefetcher->recent;
    wb_cache_access timed = *access;
    if (access->replayed) {
        recent->replayed_cycles += (uint64_t)recent->mean_gap;
        timed.cycle = recent->last_cycle;
        timed.latency = (uint32_t)recent->mean_latency;
    } else {
        const uint64_t gap = access->cycle > recent->last_cycle ? access->cycle - recent->last_cycle : 0;
        recent->last_cycle += gap;
        recent->mean_gap += ((double)gap - recent->mean_gap) / PACE_MEMORY;
        timed.latency = access->hit ? prefetch_latency(prefetcher, access) : access->latency;
        if (timed.latency)
            recent->mean_latency += (timed.latency - recent->mean_latency) / PACE_MEMORY;
    }
    timed.cycle += recent->replayed_cycles;
    return timed;
}

static void learn(berti *prefetcher, const wb_cache_access *access)
{
    history_set *const past =
        wb_sram_at(prefetcher->history, (access->pc * UINT64_C(0x9e3779b97f4a7c15) >> 32) % HISTORY_SETS);
    if (access->latency && access->latency <= LONGEST_LATENCY)
        search(prefetcher, past, access);
    past->ways[past->next].pc = access->pc;
    past->ways[past->next].line = access->line;
    past->ways[past->next].cycle = access->cycle;
    past->next = (uint8_t)((past->next + 1) % HISTORY_WAYS);
}

static delta_use early_use(const berti *prefetcher, const instruction_entry *entry, const delta_entry *one)
{
    const uint32_t percent = 100U * one->coverage / entry->searches;
    return percent <= prefetcher->values[MEDIUM_COVERAGE] ? UNUSED
           : percent > EARLY_COVERAGE                     ? FIRST_LEVEL
                                                          : SECOND_LEVEL;
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    berti *const prefetcher = state;
    if (access->kind == WB_PREFETCH || !access->pc)
        return;
    if (!access->hit || access->first_use) {
        const wb_cache_access timed = timed_access(prefetcher, access);
        learn(prefetcher, &timed);
    }
    const instruction_entry *const entry = find_instruction(prefetcher, access->pc);
    if (!entry)
        return;
    const bool has_room = 100 * port->busy_mshrs(port) < prefetcher->values[MSHR_LIMIT] * prefetcher->mshrs;
    const bool is_early = !entry->uses_deltas && entry->searches >= EARLY_SEARCHES;
    size_t left = MOST_DELTAS_USED;
    for (const delta_entry *one = entry->deltas; one < entry->deltas + DELTAS && left; one++) {
        const delta_use use = is_early ? early_use(prefetcher, entry, one) : (delta_use)one->use;
        if (use == UNUSED)
            continue;
        left--;
        (prefetcher->values[UNBOUNDED] ? port->request_unbounded : port->request)(
            port, (access->line + (uint64_t)one->delta) * prefetcher->line,
            use == FIRST_LEVEL && has_room ? WB_OWN_LEVEL : prefetcher->lower);
    }
}

static void fill(void *state, const wb_cache_access *access, uint32_t way)
{
    const berti *const prefetcher = state;
    const bool is_known = access->kind == WB_PREFETCH && access->latency <= LONGEST_LATENCY;
    *(fill_latency *)wb_sram_at(prefetcher->latencies, (size_t)access->set * prefetcher->ways + way) =
        (fill_latency){access->line, (uint16_t)(is_known ? access->latency : 0)};
}

const wb_prefetcher part_berti = {.about = {WB_CACHE_PREFETCHER, .name = "berti", .state_size = sizeof(berti),
                                            .parameters = parameters, .counters = counters, .init = init},
                                  .access = observe,
                                  .fill = fill,
                                  .learns_from_time = true};
