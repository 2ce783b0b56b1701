/* TAGE-SC-L (Seznec, CBP 2014 and 2016) within 64 KB: TAGE, a loop predictor, and a statistical corrector
 * that overrules TAGE where that has often been wrong in like cases. */
#include "folded_history.h"

#include <warmbit/plugin.h>

#include <stdlib.h>

enum { USES_CORRECTOR, USES_LOOPS };
static const wb_parameter parameters[] = {
    [USES_CORRECTOR] = {"corrector", 1, 0, 1, "0 leaves out the statistical corrector"},
    [USES_LOOPS] = {"loops", 1, 0, 1, "0 leaves out the loop predictor"},
    {0},
};

enum { ALLOCATIONS, CORRECTIONS, LOOP_PREDICTIONS };
static const char *const counters[] = {[ALLOCATIONS] = "allocations",
                                       [CORRECTIONS] = "corrections",
                                       [LOOP_PREDICTIONS] = "loop_predictions",
                                       NULL};

enum {
    TABLES = 12,
    INDEX_BITS = 11,
    BASE_ENTRIES = 1 << 14,
    MOST_USEFUL = 3,
    AGEING_FAILURES = 1024,
    MOST_ALLOCATIONS = 2,
    LOOPS = 64,
    LOOP_CONFIDENT = 7,
    LONGEST_LOOP = 1023,
    MOST_LOOP_AGE = 15,
    WEIGHT_TABLES = 11,
    WEIGHT_BITS = 10,
    WEIGHT_LIMIT = 32,
    LOCAL_HISTORIES = 256,
    FIRST_THRESHOLD = 30,
};

static const uint16_t lengths[TABLES] = {6, 10, 16, 25, 40, 64, 101, 160, 254, 403, 640, 1016};
static const uint8_t tag_bits[TABLES] = {8, 9, 9, 10, 10, 11, 12, 12, 13, 13, 14, 14};

typedef struct tagged_entry {
    uint16_t tag;
    int8_t counter;
    uint8_t useful;
} tagged_entry;

typedef struct loop_entry {
    uint16_t tag, rounds, round; /* Rounds in the last run, and so far in this one */
    uint8_t confidence, age;
    bool direction; /* While it goes round */
} loop_entry;

/* What was found for the branch that was predicted last. */
typedef struct lookup {
    uint32_t indices[TABLES];
    uint16_t tags[TABLES];
    int provider, second; /* Tables; -1 for the base */
    int8_t *base;
    bool provided, alternative, is_unproven, by_tage;
    int confidence; /* 0 to 3 */
    loop_entry *loop;
    bool loop_knows, by_loop;
    bool before_corrector;
    int8_t *weights[WEIGHT_TABLES];
    uint16_t *local;
    int sum;
} lookup;

typedef struct tage_sc_l {
    wb_sram *base, *tables[TABLES], *loops, *weights, *locals;
    const uint32_t *values;
    uint64_t *counts;
    lookup found;
    int8_t distrust_new, trust_loops, threshold_drift;
    int failures, threshold;
    uint64_t global, last_backward; /* Directions of conditional branches; the last one that jumped back */
    uint32_t inner_round;           /* How often in a row it did */
    folded_history history;
} tage_sc_l;

static const char *init(void *state, const wb_context *context)
{
    static const char *const names[TABLES] = {"t1", "t2", "t3", "t4",  "t5",  "t6",
                                              "t7", "t8", "t9", "t10", "t11", "t12"};
    tage_sc_l *const predictor = state;
    predictor->base = context->sram(context, "base", BASE_ENTRIES, sizeof(int8_t), 2);
    for (int i = 0; i < TABLES; i++) {
        predictor->tables[i] =
            context->sram(context, names[i], 1 << INDEX_BITS, sizeof(tagged_entry), tag_bits[i] + 3U + 2U);
        folded_history_add_table(&predictor->history, lengths[i], INDEX_BITS, tag_bits[i]);
    }
    predictor->loops = context->sram(context, "loops", LOOPS, sizeof(loop_entry), 10 + 10 + 10 + 3 + 4 + 1);
    predictor->weights = context->sram(context, "weights", WEIGHT_TABLES << WEIGHT_BITS, sizeof(int8_t), 6);
    predictor->locals = context->sram(context, "local_histories", LOCAL_HISTORIES, sizeof(uint16_t), 16);
    context->declare_registers(context, lengths[TABLES - 1] + 40 + 48 + 8 + 4 + 7 + 6 + 10 + 8);
    predictor->values = context->parameters;
    predictor->counts = context->counters;
    predictor->threshold = FIRST_THRESHOLD;
    return NULL;
}

/* TAGE */

static tagged_entry *peek(const tage_sc_l *predictor, int table)
{
    return (tagged_entry *)predictor->tables[table]->data + predictor->found.indices[table];
}

/* Only the entries that decide a prediction, or are written, count as accessed. */
static tagged_entry *use(const tage_sc_l *predictor, int table)
{
    return wb_sram_at(predictor->tables[table], predictor->found.indices[table]);
}

static void predict_by_tage(tage_sc_l *predictor, uint64_t pc)
{
    lookup *const found = &predictor->found;
    found->provider = found->second = -1;
    for (int i = 0; i < TABLES; i++) {
        found->indices[i] = folded_index(&predictor->history, (uint32_t)i, pc);
        found->tags[i] = folded_tag(&predictor->history, (uint32_t)i, pc);
        if (peek(predictor, i)->tag == found->tags[i]) {
            found->second = found->provider;
            found->provider = i;
        }
    }
    found->base = wb_sram_at(predictor->base, (pc ^ pc >> 2) % BASE_ENTRIES);
    const int counter = found->provider < 0 ? *found->base : use(predictor, found->provider)->counter;
    const int strength = counter < 0 ? -1 - counter : counter;
    found->provided = counter >= 0;
    found->alternative = (found->second < 0 ? *found->base : peek(predictor, found->second)->counter) >= 0;
    found->is_unproven = found->provider >= 0 && strength == 0;
    found->confidence = found->provider < 0 ? 3 * strength : strength;
    found->by_tage =
        found->is_unproven && predictor->distrust_new >= 0 ? found->alternative : found->provided;
}

static void allocate(tage_sc_l *predictor, bool taken)
{
    int made = 0;
    /* Leaving out a table now and then keeps two branches from taking turns at one entry. */
    for (int i = predictor->found.provider + 1 + (predictor->history.newest % 4 == 0);
         i < TABLES && made < MOST_ALLOCATIONS; i++) {
        if (peek(predictor, i)->useful) {
            predictor->failures++;
            continue;
        }
        *use(predictor, i) = (tagged_entry){predictor->found.tags[i], taken ? 0 : -1, 0};
        predictor->failures = predictor->failures > 2 ? predictor->failures - 2 : 0;
        made++;
        i++;
    }
    predictor->counts[ALLOCATIONS] += (uint64_t)made;
    if (predictor->failures < AGEING_FAILURES)
        return;
    predictor->failures = 0;
    for (int i = 0; i < TABLES; i++)
        for (size_t j = 0; j < predictor->tables[i]->entries; j++)
            ((tagged_entry *)predictor->tables[i]->data)[j].useful >>= 1;
}

static void update_tage(tage_sc_l *predictor, bool taken)
{
    const lookup *const found = &predictor->found;
    if (found->by_tage != taken && found->provided != taken)
        allocate(predictor, taken);
    if (found->provider < 0 || (found->is_unproven && found->provided != taken && found->second < 0))
        wb_counter_train(found->base, taken, 2);
    if (found->provider < 0)
        return;
    if (found->is_unproven && found->provided != taken && found->second >= 0)
        wb_counter_train(&peek(predictor, found->second)->counter, taken, 4);
    tagged_entry *const entry = peek(predictor, found->provider);
    wb_counter_train(&entry->counter, taken, 4);
    if (found->provided == found->alternative)
        return;
    if (found->is_unproven)
        wb_counter_train(&predictor->distrust_new, found->alternative == taken, 8);
    const bool right = found->provided == taken;
    entry->useful =
        (uint8_t)(entry->useful + (right && entry->useful < MOST_USEFUL) - (!right && entry->useful));
}

/* The loop predictor */

static uint16_t loop_tag(uint64_t pc)
{
    return (uint16_t)(pc / LOOPS % 1024 + 1);
}

static void predict_by_loop(tage_sc_l *predictor, uint64_t pc)
{
    lookup *const found = &predictor->found;
    const loop_entry *const entry = found->loop = wb_sram_at(predictor->loops, (pc ^ pc >> 6) % LOOPS);
    found->loop_knows = entry->tag == loop_tag(pc) && entry->confidence == LOOP_CONFIDENT;
    found->by_loop = entry->round + 1 == entry->rounds ? !entry->direction : entry->direction;
}

static void update_loop(tage_sc_l *predictor, uint64_t pc, bool taken)
{
    const lookup *const found = &predictor->found;
    loop_entry *const entry = found->loop;
    if (entry->tag != loop_tag(pc)) {
        /* A misprediction may be a loop's exit. */
        if (found->by_tage != taken && entry->age-- == 0)
            *entry = (loop_entry){.tag = loop_tag(pc), .age = MOST_LOOP_AGE / 2, .direction = !taken};
        return;
    }
    if (found->loop_knows && found->by_loop != found->by_tage) {
        wb_counter_train(&predictor->trust_loops, found->by_loop == taken, 64);
        entry->age = (uint8_t)(entry->age + (found->by_loop == taken && entry->age < MOST_LOOP_AGE));
    }
    if (++entry->round > LONGEST_LOOP || (found->loop_knows && found->by_loop != taken)) {
        *entry = (loop_entry){0};
    } else if (taken != entry->direction) {
        const bool repeats = entry->round == entry->rounds;
        entry->confidence = (uint8_t)(repeats ? entry->confidence + (entry->confidence < LOOP_CONFIDENT) : 0);
        entry->rounds = entry->round;
        entry->round = 0;
        if (entry->rounds < 3) /* TAGE learns those, or the direction was the wrong one */
            *entry = (loop_entry){0};
    }
}

/* The statistical corrector */

static void sum_weights(tage_sc_l *predictor, uint64_t pc)
{
    lookup *const found = &predictor->found;
    found->local = wb_sram_at(predictor->locals, (pc ^ pc >> 8) % LOCAL_HISTORIES);
    const uint64_t said = found->before_corrector, global = predictor->global, local = *found->local;
    const uint64_t contexts[WEIGHT_TABLES] = {
        said | (uint64_t)(found->confidence == 3) << 1,
        said | (uint64_t)found->confidence << 1 | (uint64_t)(found->provided != found->alternative) << 3,
        said | (uint64_t)(found->provider + 1) / 3 << 1 | (uint64_t)found->is_unproven << 4,
        (global & 0x3f) << 1 | said,
        (global & 0x3fff) << 1 | said,
        (global & 0xffffff) << 1 | said,
        (global & 0xffffffffff) << 1 | said,
        local & 0xf,
        local & 0x1ff,
        local,
        predictor->inner_round,
    };
    found->sum = 0;
    for (size_t i = 0; i < WEIGHT_TABLES; i++) {
        const uint64_t hash =
            (pc * UINT64_C(0xd6e8feb86659fd93) + contexts[i] + (i << 48)) * UINT64_C(0x9e3779b97f4a7c15);
        found->weights[i] = wb_sram_at(predictor->weights, i << WEIGHT_BITS | hash >> (64 - WEIGHT_BITS));
        found->sum += 2 * *found->weights[i] + 1;
    }
    /* Until the weights have learned, TAGE has the say. */
    found->sum += (found->before_corrector ? 1 : -1) * 4 * (1 + found->confidence);
}

static void update_corrector(tage_sc_l *predictor, const wb_branch *branch)
{
    const lookup *const found = &predictor->found;
    const bool is_wrong = (found->sum >= 0) != branch->taken;
    if (is_wrong || abs(found->sum) < predictor->threshold) {
        for (size_t i = 0; i < WEIGHT_TABLES; i++)
            wb_counter_train(found->weights[i], branch->taken, WEIGHT_LIMIT);
        /* The threshold settles where it causes as many updates as mispredictions do. */
        wb_counter_train(&predictor->threshold_drift, is_wrong, 32);
        if (predictor->threshold_drift == 31 || predictor->threshold_drift == -32) {
            predictor->threshold += is_wrong ? predictor->threshold < UINT8_MAX : -(predictor->threshold > 1);
            predictor->threshold_drift = 0;
        }
    }
    *found->local = (uint16_t)(*found->local << 1 | branch->taken);
    predictor->global = predictor->global << 1 | branch->taken;
    if (branch->taken && branch->target < branch->pc) {
        predictor->inner_round =
            (branch->pc == predictor->last_backward ? predictor->inner_round + 1 : 1) % 256;
        predictor->last_backward = branch->pc;
    } else if (branch->pc == predictor->last_backward) {
        predictor->inner_round = 0;
    }
}

static bool predict(void *state, const wb_branch *branch)
{
    tage_sc_l *const predictor = state;
    lookup *const found = &predictor->found;
    predict_by_tage(predictor, branch->pc);
    predict_by_loop(predictor, branch->pc);
    const bool follows_loop =
        predictor->values[USES_LOOPS] && found->loop_knows && predictor->trust_loops >= 0;
    found->before_corrector = follows_loop ? found->by_loop : found->by_tage;
    predictor->counts[LOOP_PREDICTIONS] += follows_loop;
    sum_weights(predictor, branch->pc);
    const int margin = found->confidence == 3 ? predictor->threshold / 4 : 0;
    const bool overrules = predictor->values[USES_CORRECTOR] && !follows_loop &&
                           (found->sum >= 0) != found->before_corrector && abs(found->sum) >= margin;
    predictor->counts[CORRECTIONS] += overrules;
    return found->before_corrector != overrules;
}

static void update(void *state, const wb_branch *branch)
{
    tage_sc_l *const predictor = state;
    if (branch->kind == WB_CONDITIONAL) {
        update_loop(predictor, branch->pc, branch->taken);
        update_corrector(predictor, branch);
        update_tage(predictor, branch->taken);
    }
    /* A conditional branch adds its direction, mixed with its address. Others add bits of where they went. */
    const uint64_t path = (branch->pc + (branch->target << 20)) * UINT64_C(0x9e3779b97f4a7c15) >> 60;
    const int bits = branch->kind == WB_INDIRECT_JUMP || branch->kind == WB_INDIRECT_CALL ? 3
                     : branch->kind == WB_CONDITIONAL                                     ? 1
                                                                                          : 2;
    for (int i = 0; i < bits; i++)
        folded_history_push(&predictor->history,
                            branch->kind == WB_CONDITIONAL
                                ? branch->taken ^ ((branch->pc ^ branch->pc >> 2 ^ branch->pc >> 5) & 1)
                                : path >> i & 1);
}

const wb_predictor part_tage_sc_l = {.about = {WB_DIRECTION_PREDICTOR, .name = "tage-sc-l",
                                               .state_size = sizeof(tage_sc_l), .parameters = parameters,
                                               .counters = counters, .init = init},
                                     .predict = predict,
                                     .update = update};
