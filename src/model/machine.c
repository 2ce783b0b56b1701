#include "model/machine.h"

#include "model/core/core.h"

#include <stdlib.h>

struct machine {
    core cpu;
    hierarchy memory;
    const machine *leader; /* The owner of its predictors, which may be itself */
    branch_unit branches;
    uint8_t redirects[STRETCH_ROOM];
    inventory owned;
};

machine *machine_new(const machine_config *config, wb_bank *bank, machine *const *peers, size_t peer_count,
                     failure *why)
{
    if (!config_check(config, why))
        return NULL;
    machine *const model = allocate(1, sizeof *model);
    model->owned.bank = bank;
    hierarchy_init(&model->memory, &model->owned, config, NULL);
    core_init(&model->cpu, &model->owned, config, &model->memory);
    model->leader = model;
    for (size_t i = 0; i < peer_count && model->leader == model; i++)
        if (branch_units_agree(config, &peers[i]->cpu.config))
            model->leader = peers[i]->leader;
    if (machine_owns_predictors(model))
        branch_unit_init(&model->branches, &model->owned, config);
    for (structure which = BRANCH; which < STRUCTURE_COUNT && !machine_owns_predictors(model); which++)
        inventory_share(&model->owned, &model->leader->owned, which);
    if (machine_is_sound(model, why))
        return model;
    machine_free(model);
    return NULL;
}

void machine_free(machine *model)
{
    if (model)
        inventory_release(&model->owned);
    free(model);
}

bool machine_is_sound(const machine *model, failure *why)
{
    const char *const problem = model->owned.problem;
    return !problem || fail(why, "%s", problem);
}

bool machine_uses_origins(const machine_config *config)
{
    for (size_t level = 0; level < CACHE_LEVELS; level++)
        if (config->caches[level].replacement != &part_lru.about ||
            config->caches[level].prefetcher != &part_none.about)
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
    (model->cpu.is_simple ? core_run_simple : core_run)(&model->cpu, code, table, model->leader->redirects,
                                                        how);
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
    hierarchy_replay(&model->memory, references, pcs, count, age);
}

void machine_trust_memory(machine *model)
{
    for (const owned_sram *one = model->owned.srams; one < model->owned.srams + model->owned.sram_count;
         one++)
        if (!is_predictor(one->owner))
            wb_sram_trust(one->sram);
}

void machine_cool_predictors(machine *model)
{
    for (const owned_sram *one = model->owned.srams; one < model->owned.srams + model->owned.sram_count;
         one++)
        if (is_predictor(one->owner))
            wb_sram_cool(one->sram);
}

const inventory *machine_inventory(const machine *model)
{
    return &model->owned;
}

void machine_read_counters(const machine *model, uint64_t *counters)
{
    inventory_read(&model->owned, counters);
    counters[FIRST_CAUSE + CAUSE_BASE] = counters[CYCLES];
    for (size_t reason = CAUSE_BASE + 1; reason < CAUSE_COUNT; reason++)
        counters[FIRST_CAUSE + CAUSE_BASE] -= counters[FIRST_CAUSE + reason];
}
