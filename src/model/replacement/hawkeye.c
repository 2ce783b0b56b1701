/* Hawkeye (Jain and Lin, ISCA 2016). In a few sets it works out what Belady's policy would have kept
 * (OPTgen), and learns from that which instructions bring in lines that are worth keeping. */
#include <warmbit/plugin.h>

enum { SAMPLED_SETS, ENTRIES };
static const wb_parameter parameters[] = {
    [SAMPLED_SETS] = {"sampled_sets", 64, 1, 1 << 16, "sets in which OPTgen runs"},
    [ENTRIES] = {"entries", 8192, 1, 1 << 16, "counters in the predictor"},
    {0},
};

enum { OPT_HITS, OPT_MISSES, AVERSE_FILLS };
static const char *const counters[] = {
    [OPT_HITS] = "opt_hits", [OPT_MISSES] = "opt_misses", [AVERSE_FILLS] = "averse_fills", NULL};

/* OPTgen looks back over this many accesses for each way. */
enum { HISTORY_PER_WAY = 8, AVERSE = 7, COUNTER_LIMIT = 4 };

typedef struct line_state {
    uint16_t signature;
    uint8_t rrpv;
} line_state;

/* The start of a usage interval in a sampled set: an access, or in an exclusive level a line's entry. */
typedef struct past_access {
    uint64_t line; /* Plus 1; 0 once it has come again */
    uint16_t signature;
    uint16_t occupancy; /* Lines that Belady's policy holds at that time */
} past_access;

typedef struct hawkeye {
    wb_sram *lines, *predictor, *history, *clocks;
    uint64_t *counts;
    uint32_t ways, spacing;
    bool is_exclusive;
} hawkeye;

static const char *init(void *state, const wb_context *context)
{
    const uint32_t wanted = context->parameters[SAMPLED_SETS],
                   spacing = context->sets > wanted ? context->sets / wanted : 1;
    const size_t sampled = (context->sets + spacing - 1) / spacing;
    *(hawkeye *)state = (hawkeye){
        .lines =
            context->sram(context, "lines", (size_t)context->sets * context->ways, sizeof(line_state), 3),
        .predictor = context->sram(context, "predictor", context->parameters[ENTRIES], sizeof(int8_t), 3),
        .history = context->sram(context, "history", sampled * HISTORY_PER_WAY * context->ways,
                                 sizeof(past_access), 8 + 13 + 4),
        .clocks = context->sram(context, "clocks", sampled, sizeof(uint32_t), 7),
        .counts = context->counters,
        .ways = context->ways,
        .spacing = spacing,
        .is_exclusive = context->is_exclusive,
    };
    return NULL;
}

static uint16_t signature_of(const hawkeye *policy, const wb_cache_access *access)
{
    const bool is_prefetch = (access->origin ? access->origin->kind : access->kind) == WB_PREFETCH;
    /* Two cores' programs may use the same addresses. */
    const uint64_t instruction = access->pc ^ (uint64_t)access->core << 48;
    const uint64_t hash = (instruction * 2 + is_prefetch) * UINT64_C(0x9e3779b97f4a7c15) >> 32;
    return (uint16_t)(hash * policy->predictor->entries >> 32);
}

static void train(const hawkeye *policy, uint16_t signature, bool is_friendly)
{
    wb_counter_train(wb_sram_at(policy->predictor, signature), is_friendly, COUNTER_LIMIT);
}

/* The sample moves from one group of sets to the next, so that no stride misses it. */
static bool is_sampled(const hawkeye *policy, uint32_t set)
{
    return (set + set / policy->spacing) % policy->spacing == 0;
}

/* A line would have hit if the cache was never full since its interval began. */
static void end_interval(void *state, const wb_cache_access *access)
{
    const hawkeye *const policy = state;
    if (!is_sampled(policy, access->set))
        return;
    const uint32_t length = HISTORY_PER_WAY * policy->ways, sample = access->set / policy->spacing;
    const uint32_t now = *(const uint32_t *)wb_sram_at(policy->clocks, sample);
    past_access *const ring = (past_access *)policy->history->data + (size_t)sample * length;
    bool has_room = true;
    for (uint32_t age = 1, at = now; age <= length; age++) {
        at = (at ? at : length) - 1;
        has_room &= ring[at].occupancy < policy->ways;
        if (ring[at].line != access->line + 1)
            continue;
        policy->counts[has_room ? OPT_HITS : OPT_MISSES]++;
        train(policy, ring[at].signature, has_room);
        ring[at].line = 0;
        for (uint32_t i = 0; has_room && i < age; i++)
            ring[(at + i) % length].occupancy++;
        return;
    }
}

static void begin_interval(const hawkeye *policy, const wb_cache_access *access, uint16_t signature)
{
    const uint32_t length = HISTORY_PER_WAY * policy->ways, sample = access->set / policy->spacing;
    uint32_t *const now = wb_sram_at(policy->clocks, sample);
    past_access *const oldest = wb_sram_at(policy->history, (size_t)sample * length + *now);
    if (oldest->line) {
        policy->counts[OPT_MISSES]++;
        train(policy, oldest->signature, false);
    }
    *oldest = (past_access){access->line + 1, signature, 0};
    *now = *now + 1 < length ? *now + 1 : 0;
}

static line_state *line_at(const hawkeye *policy, uint32_t set, uint32_t way)
{
    return wb_sram_at(policy->lines, (size_t)set * policy->ways + way);
}

/* Returns whether the line is predicted to be worth keeping. */
static bool classify(const hawkeye *policy, const wb_cache_access *access, uint32_t way)
{
    const uint16_t signature = signature_of(policy, access);
    const bool has_instruction = access->kind != WB_WRITEBACK || access->origin;
    if (has_instruction && is_sampled(policy, access->set))
        begin_interval(policy, access, signature);
    const bool is_friendly =
        has_instruction && *(const int8_t *)wb_sram_at(policy->predictor, signature) >= 0;
    *line_at(policy, access->set, way) = (line_state){signature, is_friendly ? 0 : AVERSE};
    return is_friendly;
}

static void hit(void *state, const wb_cache_access *access, uint32_t way)
{
    const hawkeye *const policy = state;
    if (access->kind == WB_WRITEBACK)
        return;
    end_interval(state, access);
    if (policy->is_exclusive)
        line_at(policy, access->set, way)->rrpv = AVERSE; /* An empty way must not stop the others' ageing */
    else
        classify(policy, access, way);
}

static void fill(void *state, const wb_cache_access *access, uint32_t way)
{
    const hawkeye *const policy = state;
    if (access->kind != WB_WRITEBACK)
        end_interval(state, access);
    if (!classify(policy, access, way)) {
        policy->counts[AVERSE_FILLS]++;
        return;
    }
    line_state *const set = (line_state *)policy->lines->data + (size_t)access->set * policy->ways;
    bool is_saturated = false;
    for (uint32_t other = 0; other < policy->ways; other++)
        is_saturated |= set[other].rrpv == AVERSE - 1;
    for (uint32_t other = 0; other < policy->ways && !is_saturated; other++)
        set[other].rrpv = (uint8_t)(set[other].rrpv + (other != way && set[other].rrpv < AVERSE));
}

static uint32_t victim(void *state, const wb_cache_access *access)
{
    const hawkeye *const policy = state;
    const line_state *const set =
        (const line_state *)policy->lines->data + (size_t)access->set * policy->ways;
    uint32_t oldest = 0;
    for (uint32_t way = 1; way < policy->ways; way++)
        oldest = set[way].rrpv > set[oldest].rrpv ? way : oldest;
    if (set[oldest].rrpv < AVERSE && is_sampled(policy, access->set))
        train(policy, set[oldest].signature, false);
    return oldest;
}

const wb_policy part_hawkeye = {.about = {WB_POLICY, .name = "hawkeye", .state_size = sizeof(hawkeye),
                                          .parameters = parameters, .counters = counters, .init = init},
                                .hit = hit,
                                .victim = victim,
                                .fill = fill,
                                .miss = end_interval};
