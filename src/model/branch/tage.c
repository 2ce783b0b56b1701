/* TAGE (Seznec and Michaud): tagged tables indexed by geometrically longer histories, over a bimodal base.
 * A history is the directions of conditional branches, and the path: bits of the addresses of all branches.
 * The longest one that matches predicts. Of branch.entries, the base has a quarter and each table a
 * thirty-second, which makes about the storage of that many 2-bit counters and half as much again. */
#include "base/hash.h"
#include "model/branch/counters.h"
#include "model/parts/parts.h"

#include <math.h>

enum {
    TABLES = 5,
    SHORTEST = 4,
    LONGEST = 128,
    PATH_BITS = 16,
    ADDRESS_BITS = 7,
    TAG_BITS = 11,
    MOST_USEFUL = 3,
    AGEING_FAILURES = 1024
};

typedef struct tagged_entry {
    uint16_t tag; /* Never 0 once in use */
    int8_t counter;
    uint8_t useful;
} tagged_entry;

/* Where one branch falls in each table. */
typedef struct lookup {
    size_t indices[TABLES];
    uint16_t tags[TABLES];
    unsigned matches; /* A bit per table */
} lookup;

typedef struct tage {
    wb_sram *base, *tables[TABLES];
    uint64_t history[2], masks[TABLES][2];
    uint64_t index_mask;
    uint16_t path;
    int8_t distrust_new; /* Whether the next shorter match does better than an entry that is still unproven */
    int failures;        /* Allocations that found no room, less those that did */
    lookup found;        /* For the branch that was predicted last */
    int8_t *base_counter;
    bool prediction, alternative; /* The second is the next shorter match's */
} tage;

static uint64_t low_bits(int count)
{
    return count <= 0 ? 0 : count >= 64 ? UINT64_MAX : ((uint64_t)1 << count) - 1;
}

static const char *init(void *state, const wb_context *context)
{
    static const char *const names[TABLES] = {"table1", "table2", "table3", "table4", "table5"};
    tage *const predictor = state;
    const uint32_t longest = context->history ? context->history : LONGEST;
    if (longest < 2 * SHORTEST || longest > LONGEST || context->entries < 32)
        return "takes a branch.history of 8 to 128, and branch.entries of 32 or more";
    predictor->base = context->sram(context, "base", context->entries / 4, sizeof(int8_t), 2);
    context->declare_registers(context, longest + PATH_BITS + 4 + 10);
    predictor->index_mask = context->entries / 32 - 1;
    for (int i = 0; i < TABLES; i++) {
        predictor->tables[i] =
            context->sram(context, names[i], context->entries / 32, sizeof(tagged_entry), TAG_BITS + 3 + 2);
        const int length = (int)round(SHORTEST * pow((double)longest / SHORTEST, i / (TABLES - 1.0)));
        predictor->masks[i][0] = low_bits(length);
        predictor->masks[i][1] = low_bits(length - 64);
    }
    return NULL;
}

static tagged_entry *peek(const tage *predictor, const lookup *found, int table)
{
    return (tagged_entry *)predictor->tables[table]->data + found->indices[table];
}

/* Only the entries that decide a prediction, or are written, count as accessed. */
static tagged_entry *use(const tage *predictor, const lookup *found, int table)
{
    wb_sram_touch(predictor->tables[table], found->indices[table]);
    return peek(predictor, found, table);
}

static void look_up(const tage *predictor, uint64_t pc, lookup *found)
{
    const uint64_t mixed_pc = hash_to_bits(pc, 64);
    found->matches = 0;
    for (int i = 0; i < TABLES; i++) {
        uint64_t key = (predictor->history[0] & predictor->masks[i][0]) ^ mixed_pc;
        key += hash_to_bits((predictor->history[1] & predictor->masks[i][1]) ^
                                (predictor->path & predictor->masks[i][0]),
                            64);
        const uint64_t hash = hash_to_bits(key ^ key >> 32, 40);
        found->indices[i] = hash >> TAG_BITS & predictor->index_mask;
        found->tags[i] = (uint16_t)((hash & low_bits(TAG_BITS)) | 1 << TAG_BITS);
        found->matches |= (unsigned)(peek(predictor, found, i)->tag == found->tags[i]) << i;
    }
}

static int longest_match(unsigned matches)
{
    return 30 - __builtin_clz(matches << 1 | 1);
}

static void allocate_entry(tage *predictor, const lookup *found, int provider, bool taken)
{
    for (int i = provider + 1; i < TABLES; i++) {
        if (peek(predictor, found, i)->useful == 0) {
            *use(predictor, found, i) = (tagged_entry){found->tags[i], taken ? 0 : -1, 0};
            predictor->failures -= predictor->failures > 0;
            return;
        }
        predictor->failures++;
    }
    if (predictor->failures < AGEING_FAILURES)
        return;
    predictor->failures = 0;
    for (int i = 0; i < TABLES; i++)
        for (size_t j = 0; j <= predictor->index_mask; j++)
            ((tagged_entry *)predictor->tables[i]->data)[j].useful >>= 1;
}

static bool is_unproven(const tagged_entry *entry)
{
    return entry->counter == 0 || entry->counter == -1;
}

static bool predict(void *state, const wb_branch *branch)
{
    tage *const predictor = state;
    look_up(predictor, branch->pc, &predictor->found);
    const int provider = longest_match(predictor->found.matches);
    predictor->base_counter = counter_at(predictor->base, branch_index(branch->pc));
    if (provider < 0)
        return predictor->prediction = *predictor->base_counter >= 0;
    const tagged_entry *const entry = use(predictor, &predictor->found, provider);
    const int second = longest_match(predictor->found.matches & ~(1U << provider));
    predictor->alternative =
        (second < 0 ? *predictor->base_counter : peek(predictor, &predictor->found, second)->counter) >= 0;
    return predictor->prediction = is_unproven(entry) && predictor->distrust_new >= 0 ? predictor->alternative
                                                                                      : entry->counter >= 0;
}

/* Returns what the entry itself predicted. */
static bool train_provider(tage *predictor, int provider, bool taken)
{
    tagged_entry *const entry = peek(predictor, &predictor->found, provider);
    const bool was_unproven = is_unproven(entry), provided = wb_counter_train(&entry->counter, taken, 4);
    if (provided != predictor->alternative) {
        if (was_unproven)
            wb_counter_train(&predictor->distrust_new, predictor->alternative == taken, 8);
        const bool right = provided == taken;
        entry->useful =
            (uint8_t)(entry->useful + (right && entry->useful < MOST_USEFUL) - (!right && entry->useful));
    }
    if (was_unproven && predictor->found.matches == 1U << provider)
        counter_train(predictor->base_counter, taken);
    return provided;
}

static void update(void *state, const wb_branch *branch)
{
    tage *const predictor = state;
    predictor->path = (uint16_t)((uint64_t)predictor->path << 1 ^ hash_to_bits(branch->pc, ADDRESS_BITS));
    if (branch->kind != WB_CONDITIONAL)
        return;
    const bool taken = branch->taken;
    const int provider = longest_match(predictor->found.matches);
    const bool provided = provider < 0 ? counter_train(predictor->base_counter, taken)
                                       : train_provider(predictor, provider, taken);
    if (predictor->prediction != taken && provided != taken)
        allocate_entry(predictor, &predictor->found, provider, taken);
    predictor->history[1] = predictor->history[1] << 1 | predictor->history[0] >> 63;
    predictor->history[0] = predictor->history[0] << 1 | taken;
}

const wb_predictor part_tage = {
    .about = {WB_DIRECTION_PREDICTOR, .name = "tage", .state_size = sizeof(tage), .init = init},
    .predict = predict,
    .update = update};
