#include "model/machine.h"

#include "model/branch_unit.h"
#include "model/core.h"

#include <stdlib.h>
#include <string.h>

typedef struct owned_sram {
    wb_sram *sram;
    structure owner;
} owned_sram;

struct machine {
    core cpu;
    const machine *leader; /* The owner of its predictors, which may be itself */
    branch_unit branches;
    uint8_t redirects[STRETCH_ROOM];
    workshop shop;
    owned_sram *srams;
    size_t sram_count;
};

/* An SRAM's name begins with its structure's. */
static structure owner_of(const wb_sram *sram)
{
    structure owner = L1I;
    while (owner < BTB && strncmp(sram->name, structure_names[owner], strlen(structure_names[owner])) != 0)
        owner++;
    return owner;
}

machine *machine_new(const machine_config *config, wb_bank *bank, machine *const *peers, size_t peer_count,
                     failure *why)
{
    if (!config_check(config, why))
        return NULL;
    machine *const model = allocate(1, sizeof *model);
    const size_t first = wb_bank_count(bank);
    model->shop.bank = bank;
    core_init(&model->cpu, &model->shop, config);
    model->leader = model;
    for (size_t i = 0; i < peer_count; i++)
        if (branch_units_agree(config, &peers[i]->cpu.config))
            model->leader = peers[i]->leader;
    if (machine_owns_predictors(model))
        branch_unit_init(&model->branches, &model->shop, config, model->cpu.counters);
    if (model->shop.problem) {
        failure_set(why, EXIT_WARMBIT_FAILED, "%s", model->shop.problem);
        machine_free(model);
        return NULL;
    }
    model->sram_count = wb_bank_count(bank) - first;
    model->srams = workshop_allocate(&model->shop, model->sram_count, sizeof(owned_sram));
    for (size_t i = 0; i < model->sram_count; i++) {
        wb_sram *const sram = wb_bank_get(bank, first + i);
        model->srams[i] = (owned_sram){sram, owner_of(sram)};
    }
    return model;
}

void machine_free(machine *model)
{
    if (model)
        workshop_release(&model->shop);
    free(model);
}

bool machine_uses_origins(const machine_config *config)
{
    for (size_t level = 0; level < CACHE_LEVELS; level++)
        if (config->caches[level].replacement != &part_lru || config->caches[level].prefetcher->observe)
            return true;
    return false;
}

bool machine_check(const machine_config *config, failure *why)
{
    wb_bank *const bank = must_have(wb_bank_new());
    machine *const model = machine_new(config, bank, NULL, 0, why);
    const bool built = model;
    machine_free(model);
    wb_bank_free(bank);
    return built;
}

bool machine_owns_predictors(const machine *model)
{
    return model->leader == model;
}

void machine_predict(machine *model, const stretch *code, const block_table *table, double weight)
{
    /* Weights above 1 are those of samples. A full simulation meets nothing cold. */
    branch_unit_predict(&model->branches, table, code->block_ids, code->block_count, weight > 1,
                        model->redirects);
}

void machine_simulate(machine *model, const stretch *code, const block_table *table, measuring how)
{
    core_run(&model->cpu, code, table, model->leader->redirects, how);
}

void machine_warm_memory(machine *model, const stretch *code, const block_table *table)
{
    core_warm_memory(&model->cpu, code, table);
}

void machine_warm_branches(machine *model, const uint32_t *ids, size_t count, const block_table *table)
{
    branch_unit_learn(&model->branches, table, ids, count);
}

void machine_skim_branches(machine *model, const uint32_t *ids, size_t count, const block_table *table)
{
    branch_unit_skim(&model->branches, table, ids, count);
}

void machine_lose_track(machine *model)
{
    model->branches.last.kind = BRANCH_NONE;
}

void machine_replay(machine *model, const uint64_t *references, const uint64_t *pcs, size_t count,
                    uint64_t age)
{
    hierarchy_replay(&model->cpu.memory, references, pcs, count, age);
}

void machine_trust_memory(machine *model)
{
    for (size_t i = 0; i < model->sram_count; i++)
        if (model->srams[i].owner <= STLB)
            wb_sram_trust(model->srams[i].sram);
}

void machine_cool_predictors(machine *model)
{
    for (size_t i = 0; i < model->sram_count; i++)
        if (model->srams[i].owner > STLB)
            wb_sram_cool(model->srams[i].sram);
}

/* The counters of the structures from `first` up to `end`. */
static void read_structures(const machine *model, structure first, structure end, uint64_t *counters)
{
    const size_t from = event_counter(first, ACCESSES);
    memcpy(counters + from, model->cpu.counters + from,
           (event_counter(end, ACCESSES) - from) * sizeof *counters);
    for (const owned_sram *owned = model->srams; owned < model->srams + model->sram_count; owned++)
        if (owned->owner >= first && owned->owner < end) {
            counters[event_counter(owned->owner, SRAM_ACCESSES)] += owned->sram->accesses;
            counters[event_counter(owned->owner, SRAM_COLD_ACCESSES)] += owned->sram->cold_accesses;
        }
}

void machine_read_counters(const machine *model, uint64_t counters[COUNTER_COUNT])
{
    memcpy(counters, model->cpu.counters, FIRST_EVENT * sizeof *counters);
    read_structures(model, L1I, BRANCH, counters);
    read_structures(model->leader, BRANCH, STRUCTURE_COUNT, counters);
    counters[FIRST_CAUSE + CAUSE_BASE] = counters[CYCLES];
    for (size_t culprit = CAUSE_BASE + 1; culprit < CAUSE_COUNT; culprit++)
        counters[FIRST_CAUSE + CAUSE_BASE] -= counters[FIRST_CAUSE + culprit];
    for (size_t kind = BRANCH_NONE + 1; kind < BRANCH_KIND_COUNT; kind++)
        counters[event_counter(BRANCH, ACCESSES)] += counters[FIRST_BRANCH_KIND + kind];
}
