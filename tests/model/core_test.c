/* The model's shortcuts must change no figure. */
#include "model/core/core.h"
#include "support/harness.h"
#include "support/rig.h"

enum { BLOCKS = 2000, BLOCK_LENGTH = 5, RUNS = 3000, STRETCHES = 20 };

static block_table random_blocks(uint64_t *random)
{
    block_table table = {0};
    for (uint32_t id = 0; id < BLOCKS; id++) {
        instruction code[BLOCK_LENGTH];
        for (size_t i = 0; i < BLOCK_LENGTH; i++)
            code[i] = (instruction){
                .loads = next_random(random) % 3 == 0,
                .stores = next_random(random) % 5 == 0,
                .operation = (uint8_t)(next_random(random) % OP_DIVIDE),
                .length = 4,
                .load_size = 8,
                .store_size = 8,
                .destinations = {(uint8_t)(1 + next_random(random) % 16), NO_DESTINATION, NO_DESTINATION,
                                 NO_DESTINATION},
                .sources = {(uint8_t)(next_random(random) % 16)},
            };
        block_table_put(&table, id,
                        &(block){.address = 0x400000 + 4 * BLOCK_LENGTH * id,
                                 .instructions = code,
                                 .count = BLOCK_LENGTH,
                                 .branch = BRANCH_CONDITIONAL});
    }
    return table;
}

/* Valid until the next is made. */
static stretch random_stretch(const block_table *table, uint64_t *random)
{
    static uint64_t words[RUNS * (1 + 2 * BLOCK_LENGTH)];
    static uint32_t ids[RUNS];
    size_t count = 0;
    for (size_t run = 0; run < RUNS; run++) {
        ids[run] =
            run && next_random(random) % 4 ? (ids[run - 1] + 1) % BLOCKS : next_random(random) % BLOCKS;
        words[count++] = header_word(ids[run], BLOCK_LENGTH);
        const instruction *const code = table->blocks[ids[run]].instructions;
        for (const instruction *one = code; one < code + BLOCK_LENGTH; one++)
            for (int i = 0; i < one->loads + one->stores; i++) {
                const uint32_t footprint = next_random(random) % 8 ? 1 << 14 : 1 << 23;
                words[count++] =
                    (0x10000000 + next_random(random) % footprint) | (i < one->loads ? 0 : WORD_STORE);
            }
    }
    return (stretch){STRETCH_CODE, words, count, ids, RUNS, (uint64_t)RUNS * BLOCK_LENGTH, 0, 0};
}

static core *warm_core(void)
{
    const machine_config config = config_with("");
    workshop *const shop = allocate(1, sizeof *shop);
    core *const cpu = allocate(1, sizeof *cpu);
    shop->bank = wb_bank_new();
    core_init(cpu, shop, &config);
    cr_expect(!hierarchy_is_lean(&cpu->memory));
    for (size_t i = 0; i < wb_bank_count(shop->bank); i++)
        wb_sram_trust(wb_bank_get(shop->bank, i));
    cr_expect(hierarchy_is_lean(&cpu->memory));
    return cpu;
}

Test(core, the_lean_loop_counts_what_the_portable_one_does)
{
    uint64_t random = 1;
    const block_table table = random_blocks(&random);
    core *const lean = warm_core(), *const portable = warm_core();
    uint8_t redirects[RUNS];
    for (size_t i = 0; i < RUNS; i++)
        redirects[i] = (uint8_t)(next_random(&random) % (REDIRECT_AT_EXECUTE + 1));
    for (int round = 0; round < STRETCHES; round++) {
        const stretch code = random_stretch(&table, &random);
        core_run(lean, &code, &table, redirects, (measuring){0});
        core_run_portable(portable, &code, &table, redirects, (measuring){0});
    }
    cr_expect(lean->counters[event_counter(LLC, MISSES)] > 0);
    cr_expect(memcmp(lean->counters, portable->counters, sizeof lean->counters) == 0);
}

Test(core, machines_that_share_predictors_count_what_they_would_alone)
{
    static const char *const changes[] = {"", "core.rob=16 btb.miss_penalty=9", "btb.entries=64",
                                          "branch.history=3", "branch.history=3 l2.size=0"};
    enum { DESIGNS = COUNT_OF(changes), MACHINES = 2 * DESIGNS };
    static const bool owns[DESIGNS] = {true, false, true, true, false};
    machine *models[MACHINES];
    failure why;
    for (size_t i = 0; i < MACHINES; i++) {
        const machine_config config = config_with(changes[i % DESIGNS]);
        models[i] = machine_new(&config, wb_bank_new(), models, i < DESIGNS ? i : 0, &why);
        cr_assert(machine_owns_predictors(models[i]) == (i >= DESIGNS || owns[i]));
    }
    uint64_t random = 1;
    const block_table table = random_blocks(&random);
    for (int round = 0; round < STRETCHES; round++) {
        const stretch code = random_stretch(&table, &random);
        for (size_t i = 0; i < MACHINES; i++) {
            if (machine_owns_predictors(models[i]))
                machine_predict(models[i], &code, &table, 2);
            machine_simulate(models[i], &code, &table, (measuring){2, NULL});
        }
    }
    for (size_t i = 0; i < DESIGNS; i++) {
        uint64_t shared[COUNTER_COUNT], alone[COUNTER_COUNT];
        machine_read_counters(models[i], shared);
        machine_read_counters(models[DESIGNS + i], alone);
        cr_expect(shared[event_counter(BRANCH, COLD_MISSES)] > 0);
        cr_expect(memcmp(shared, alone, sizeof shared) == 0, "%s", changes[i]);
    }
}
