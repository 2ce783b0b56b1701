/* ITTAGE (Seznec and Michaud): TAGE with a target in place of each direction. Its tagged tables share
 * branch.indirect_entries, and the table without history has as many as each of them. */
#include "folded_history.h"

#include <warmbit/plugin.h>

static const char *const counters[] = {"allocations", NULL};

enum {
    TABLES = 8,
    TAG_BITS = 11,
    MOST_CONFIDENCE = 3,
    TARGET_BITS = 32,
    AGEING_FAILURES = 256,
    PATH_BITS = 4
};
static const uint16_t lengths[TABLES] = {4, 9, 16, 28, 50, 90, 160, 300};

typedef struct target_entry {
    uint64_t target;
    uint16_t tag;
    uint8_t confidence;
    bool is_useful;
} target_entry;

typedef struct ittage {
    wb_sram *base, *tables[TABLES];
    uint64_t *allocations;
    int failures;
    /* Of the last prediction, until its update */
    target_entry *provider, *alternative;
    int provider_table;
    uint64_t prediction;
    folded_history history;
} ittage;

static const char *init(void *state, const wb_context *context)
{
    static const char *const names[TABLES] = {"t1", "t2", "t3", "t4", "t5", "t6", "t7", "t8"};
    ittage *const predictor = state;
    const uint32_t entries = context->entries / TABLES;
    if (entries < 2)
        return "takes branch.indirect_entries of 16 or more";
    predictor->base = context->sram(context, "base", entries, sizeof(target_entry), TARGET_BITS + 2);
    for (int i = 0; i < TABLES; i++) {
        predictor->tables[i] =
            context->sram(context, names[i], entries, sizeof(target_entry), TARGET_BITS + TAG_BITS + 2 + 1);
        folded_history_add_table(&predictor->history, lengths[i], (uint8_t)__builtin_ctz(entries), TAG_BITS);
    }
    context->declare_registers(context, lengths[TABLES - 1] + 8);
    predictor->allocations = context->counters;
    return NULL;
}

static target_entry *peek(const ittage *predictor, int table, uint64_t pc)
{
    return (target_entry *)predictor->tables[table]->data +
           folded_index(&predictor->history, (uint32_t)table, pc);
}

static target_entry *use(const ittage *predictor, int table, uint64_t pc)
{
    return wb_sram_at(predictor->tables[table], folded_index(&predictor->history, (uint32_t)table, pc));
}

static uint64_t predict(void *state, const wb_branch *branch)
{
    ittage *const predictor = state;
    const uint64_t pc = branch->pc;
    predictor->provider = predictor->alternative =
        wb_sram_at(predictor->base, (pc ^ pc >> 2 ^ pc >> 9) % predictor->base->entries);
    predictor->provider_table = -1;
    for (int i = 0; i < TABLES; i++)
        if (peek(predictor, i, pc)->tag == folded_tag(&predictor->history, (uint32_t)i, pc)) {
            predictor->alternative = predictor->provider;
            predictor->provider = use(predictor, i, pc);
            predictor->provider_table = i;
        }
    const bool is_unproven = !predictor->provider->confidence && predictor->alternative->confidence;
    return predictor->prediction = (is_unproven ? predictor->alternative : predictor->provider)->target;
}

static void allocate(ittage *predictor, const wb_branch *branch)
{
    for (int i = predictor->provider_table + 1; i < TABLES; i++) {
        if (!peek(predictor, i, branch->pc)->is_useful) {
            *use(predictor, i, branch->pc) = (target_entry){
                branch->target, folded_tag(&predictor->history, (uint32_t)i, branch->pc), 0, false};
            ++*predictor->allocations;
            predictor->failures -= predictor->failures > 0;
            return;
        }
        predictor->failures++;
    }
    if (predictor->failures < AGEING_FAILURES)
        return;
    predictor->failures = 0;
    for (int i = 0; i < TABLES; i++)
        for (size_t j = 0; j < predictor->tables[i]->entries; j++)
            ((target_entry *)predictor->tables[i]->data)[j].is_useful = false;
}

static void learn(ittage *predictor, const wb_branch *branch)
{
    target_entry *const entry = predictor->provider;
    if (predictor->prediction != branch->target && entry->target != branch->target)
        allocate(predictor, branch);
    if (entry->target == branch->target) {
        entry->confidence = (uint8_t)(entry->confidence + (entry->confidence < MOST_CONFIDENCE));
        entry->is_useful |= predictor->alternative->target != branch->target;
    } else if (entry->confidence) {
        entry->confidence--;
    } else {
        entry->target = branch->target;
    }
    predictor->provider = NULL;
}

static void update(void *state, const wb_branch *branch)
{
    ittage *const predictor = state;
    const bool was_predicted = predictor->provider;
    if (was_predicted)
        learn(predictor, branch);
    const uint64_t path = branch->target * UINT64_C(0x9e3779b97f4a7c15) >> (64 - PATH_BITS);
    if (branch->kind == WB_CONDITIONAL)
        folded_history_push(&predictor->history, branch->taken);
    for (int i = 0; i < PATH_BITS && (was_predicted || (branch->kind == WB_CALL && i == 0)); i++)
        folded_history_push(&predictor->history,
                            was_predicted ? path >> i & 1 : (branch->pc ^ branch->pc >> 3) & 1);
}

const wb_target_predictor part_ittage = {.about = {WB_INDIRECT_PREDICTOR, .name = "ittage",
                                                   .state_size = sizeof(ittage), .counters = counters,
                                                   .init = init},
                                         .predict = predict,
                                         .update = update};
