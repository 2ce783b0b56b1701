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
    if (model->leader == model)
        branch_unit_init(&model->branches, &model->owned, config);
    for (structure which = BRANCH; which < STRUCTURE_COUNT && model->leader != model; which++)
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

bool machine_check(const machine_config *config, failure *why)
{
    wb_bank *const bank = must_have(wb_bank_new());
    machine *const model = machine_new(config, bank, NULL, 0, why);
    const bool built = model;
    machine_free(model);
    wb_bank_free(bank);
    return built;
}

branch_unit *machine_predictors(machine *model)
{
    return model->leader == model ? &model->branches : NULL;
}

hierarchy *machine_memory(machine *model)
{
    return &model->memory;
}

const uint8_t *machine_predict(machine *model, const stretch *code, const block_table *table,
                               bool counts_cold)
{
    branch_unit_predict(&model->branches, table, code->block_ids, code->block_count, counts_cold,
                        model->redirects);
    return model->redirects;
}

void machine_simulate(machine *model, const stretch *code, const block_table *table, measuring how)
{
    (model->cpu.is_simple ? core_run_simple : core_run)(&model->cpu, code, table, model->leader->redirects,
                                                        how);
}

void machine_warm_op_cache(machine *model, const uint32_t *ids, size_t count, uint64_t space,
                           const block_table *table)
{
    core_warm_op_cache(&model->cpu, ids, count, space, table);
}

void machine_mark_srams(machine *model, structure first, structure last, void (*mark)(wb_sram *))
{
    for (const owned_sram *owned = model->owned.srams; owned < model->owned.srams + model->owned.sram_count;
         owned++)
        if (owned->owner >= first && owned->owner <= last)
            mark(owned->sram);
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
