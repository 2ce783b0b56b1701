#include "model/machine.h"

#include "model/core/core.h"
#include "model/memory/prefetch_port.h"
#include "model/warming/pacer.h"
#include "tuning.h"

#include <stdlib.h>

struct machine {
    core cpu;
    hierarchy memory;
    const machine *leader; /* The owner of its predictors, which may be itself */
    branch_unit branches;
    uint8_t redirects[STRETCH_ROOM];
    inventory owned;
    bool needs_clock;
    pacer *pace;            /* NULL until it is warmed with a clock */
    uint64_t warmed_cycles; /* Those that the core has skipped meanwhile, which no counter includes */
    open_branch last;       /* Kept for a prefetcher that hears of branches */
    /* In detail: each level's dropped prefetches less those issued, and the instructions */
    int64_t excess_drops[CACHE_LEVELS];
    uint64_t instructions;
};

machine *machine_new(const machine_config *config, wb_bank *bank, machine *const *peers, size_t peer_count,
                     failure *why)
{
    return machine_new_beside(NULL, config, bank, peers, peer_count, why);
}

machine *machine_new_beside(const machine *first, const machine_config *config, wb_bank *bank,
                            machine *const *peers, size_t peer_count, failure *why)
{
    if (!config_check(config, why))
        return NULL;
    machine *const model = allocate(1, sizeof *model);
    model->owned.bank = bank;
    hierarchy_init(&model->memory, &model->owned, config, first ? &first->memory : NULL);
    core_init(&model->cpu, &model->owned, config, &model->memory);
    for (structure name = L1I; name <= LLC; name++)
        model->needs_clock |=
            model->memory.levels[name] && prefetcher_uses_time(model->memory.levels[name]->prefetcher);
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
    if (!model)
        return;
    inventory_release(&model->owned);
    pacer_free(model->pace);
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

static void run_core(machine *model, const stretch *code, const block_table *table, const uint8_t *redirects,
                     measuring how)
{
    (model->cpu.is_simple ? core_run_simple : core_run)(&model->cpu, code, table, redirects, how);
}

/* Prefetchers with a clock hear of each block, and the core's own loops stay free of that. */
static void run_by_blocks(machine *model, const stretch *code, const block_table *table, measuring how)
{
    stretch one = {.words = code->words, .space = code->space};
    for (size_t i = 0; i < code->block_count; i++, one.words += one.word_count) {
        const block *const next = &table->blocks[code->block_ids[i]];
        const uint8_t *const arrival_by = &model->leader->redirects[i];
        if (model->memory.l1i->prefetcher->branch)
            hierarchy_show_branch(&model->memory, model->last, next->address, code->space,
                                  *arrival_by < REDIRECT_AT_DECODE, cycle_of(model->cpu.fetch));
        hierarchy_count_instructions(&model->memory, next->count);
        model->last = branch_of(next);
        one.word_count = 1U + next->accesses;
        run_core(model, &one, table, arrival_by, how);
    }
}

static uint64_t base_cycles(const core *cpu)
{
    uint64_t cycles = cpu->counters[CYCLES];
    for (size_t reason = CAUSE_BASE + 1; reason < CAUSE_COUNT; reason++)
        cycles -= cpu->counters[FIRST_CAUSE + reason];
    return cycles;
}

static void add_excess_drops(machine *model, int64_t sign)
{
    for (structure name = L1I; name <= LLC; name++) {
        const cache *const level = model->memory.levels[name];
        if (level)
            model->excess_drops[name] +=
                sign * (int64_t)(level->counts.dropped_prefetches - level->counts.prefetches);
    }
}

void machine_simulate(machine *model, const stretch *code, const block_table *table, measuring how)
{
    const uint64_t base_before = base_cycles(&model->cpu);
    add_excess_drops(model, -1);
    if (model->memory.clocked[0])
        run_by_blocks(model, code, table, how);
    else
        run_core(model, code, table, model->leader->redirects, how);
    add_excess_drops(model, 1);
    model->instructions += code->instructions;
    if (model->pace)
        pacer_learn(model->pace, code, table, model->leader->redirects,
                    later(base_cycles(&model->cpu), base_before) - base_before);
}

bool machine_needs_clock(const machine *model)
{
    bool drops_most = false;
    for (structure name = L1I; name <= LLC; name++)
        drops_most |= (double)model->excess_drops[name] > least_excess_drops * (double)model->instructions;
    return model->needs_clock || model->pace || drops_most;
}

void machine_warm_with_clock(machine *model, const stretch *code, const block_table *table)
{
    if (!model->pace)
        model->pace = pacer_new(&model->memory, &model->cpu.config);
    const uint64_t start = later(cycle_of(model->cpu.clock.dispatch), UNTIMED + 1);
    model->warmed_cycles += core_idle_until(&model->cpu, pacer_warm(model->pace, code, table, start));
    model->last.kind = BRANCH_NONE;
}

uint64_t machine_cycle(const machine *model)
{
    return model->cpu.counters[CYCLES];
}

uint64_t machine_dispatch_cycle(const machine *model)
{
    return cycle_of(model->cpu.clock.dispatch);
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
    counters[CYCLES] -= model->warmed_cycles;
    counters[FIRST_CAUSE + CAUSE_BASE] = counters[CYCLES];
    for (size_t reason = CAUSE_BASE + 1; reason < CAUSE_COUNT; reason++)
        counters[FIRST_CAUSE + CAUSE_BASE] -= counters[FIRST_CAUSE + reason];
}
