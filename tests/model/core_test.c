/* The model's shortcuts must change no figure. */
#include "model/core/core.h"
#include "support/harness.h"
#include "support/rig.h"

enum { BLOCKS = 2000, BLOCK_LENGTH = 5, RUNS = 3000, STRETCHES = 20, MOST_COUNTERS = 512 };

static block_table random_blocks(uint64_t *random)
{
    block_table table = {0};
    for (uint32_t id = 0; id < BLOCKS; id++) {
        instruction code[BLOCK_LENGTH];
        for (size_t i = 0; i < BLOCK_LENGTH; i++)
            code[i] = (instruction){
                .loads = next_random(random) % 3 == 0,
                .stores = next_random(random) % 5 == 0,
                .operation = (uint8_t)(next_random(random) % OP_SYSTEM),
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

/* With `is_plain` off, every access takes the cache's general path. */
static core *core_on(rig *bench, const machine_config *config, bool is_general)
{
    core *const cpu = allocate(1, sizeof *cpu);
    core_init(cpu, &bench->owned, config, &bench->system);
    cache *const firsts[] = {bench->system.l1i, bench->system.l1d, bench->system.itlb, bench->system.dtlb,
                             NULL};
    for (size_t i = 0; firsts[i] && is_general; i++)
        for (cache *level = firsts[i]; level; level = level->next) {
            level->look_up = cache_look_up_any;
            level->is_plain = false;
        }
    return cpu;
}

Test(core, the_quick_variants_count_what_the_general_code_does)
{
    static const char *const changes[] = {
        "", "core.store_queue=0 ports.store=0 latency.divide_interval=4 llc.size=128K l2.size=64K"};
    for (size_t c = 0; c < COUNT_OF(changes); c++) {
        uint64_t random = 1;
        const block_table table = random_blocks(&random);
        const machine_config config = config_with(changes[c]);
        rig *const benches[] = {rig_of(&config), rig_of(&config)};
        core *const quick = core_on(benches[0], &config, false), *const general =
                                                                     core_on(benches[1], &config, true);
        cr_assert(quick->is_simple);
        uint8_t redirects[RUNS];
        for (size_t i = 0; i < RUNS; i++)
            redirects[i] = (uint8_t)(next_random(&random) % (REDIRECT_AT_EXECUTE + 1));
        for (int round = 0; round < STRETCHES; round++) {
            const stretch code = random_stretch(&table, &random);
            core_run_simple(quick, &code, &table, redirects, (measuring){0});
            core_run(general, &code, &table, redirects, (measuring){0});
        }
        uint64_t counters[2][MOST_COUNTERS] = {{0}};
        for (size_t i = 0; i < 2; i++)
            inventory_read(&benches[i]->owned, counters[i]);
        cr_expect(counters[0][event_counter(LLC, MISSES)] > 0);
        cr_expect(memcmp(counters[0], counters[1], sizeof counters[0]) == 0, "%s", changes[c]);
    }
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
            machine_simulate(models[i], &code, &table, (measuring){.weight = 2});
        }
    }
    for (size_t i = 0; i < DESIGNS; i++) {
        uint64_t shared[MOST_COUNTERS] = {0}, alone[MOST_COUNTERS] = {0};
        machine_read_counters(models[i], shared);
        machine_read_counters(models[DESIGNS + i], alone);
        cr_expect(shared[event_counter(BRANCH, COLD_MISSES)] > 0);
        cr_expect(memcmp(shared, alone, sizeof shared) == 0, "%s", changes[i]);
    }
}
