/* The core on made-up blocks. Its shortcuts must change no figure, and it must leave no backlog behind. */
#include "model/core/core.h"
#include "model/warming/pacer.h"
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
    return (stretch){.kind = STRETCH_CODE,
                     .words = words,
                     .word_count = count,
                     .block_ids = ids,
                     .block_count = RUNS,
                     .instructions = (uint64_t)RUNS * BLOCK_LENGTH};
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
        cr_assert((machine_predictors(models[i]) != NULL) == (i >= DESIGNS || owns[i]));
    }
    uint64_t random = 1;
    const block_table table = random_blocks(&random);
    for (int round = 0; round < STRETCHES; round++) {
        const stretch code = random_stretch(&table, &random);
        for (size_t i = 0; i < MACHINES; i++) {
            if (machine_predictors(models[i]))
                machine_predict(models[i], &code, &table, true);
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

enum { LINE = 64, PAGE = 4096, ROUNDS = 20000, MOST_STEPS = 4, MISS_CYCLES_OF_MODERN = 5 + 10 + 20 + 200 };

#define STEP(...)                                                                                  \
    {                                                                                              \
        .length = 4, .load_size = 8, .store_size = 8, .destinations = NO_DESTINATIONS, __VA_ARGS__ \
    }
static const instruction a_load = STEP(.loads = 1), a_store = STEP(.stores = 1),
                         a_prefetch = STEP(.loads = 1, .effect = EFFECT_PREFETCH),
                         a_flush = STEP(.loads = 1, .effect = EFFECT_FLUSH),
                         a_streaming_store = STEP(.stores = 1, .effect = EFFECT_NON_TEMPORAL);

/* All of a round's instructions use one address, which then moves on by the stride. */
typedef struct loop {
    instruction steps[MOST_STEPS];
    uint8_t step_count;
    uint64_t first_address, stride, rounds;
} loop;

static core *core_with(const char *changes)
{
    const machine_config config = config_with(format_text("l1i.perfect=on itlb.perfect=on %s", changes));
    return core_on(rig_of(&config), &config, false);
}

/* Returns the cycles that a round took. */
static double run_loop(core *cpu, loop body)
{
    block_table table = {0};
    block_table_put(&table, 0,
                    &(block){.address = 0x400000, .instructions = body.steps, .count = body.step_count});
    const uint64_t before = cpu->counters[CYCLES];
    for (uint64_t round = 0; round < body.rounds; round++) {
        uint64_t words[1 + MOST_STEPS] = {header_word(0, body.step_count)};
        for (size_t i = 0; i < body.step_count; i++)
            words[1 + i] =
                (body.first_address + round * body.stride) | (body.steps[i].stores ? WORD_STORE : 0);
        core_run(cpu, &(stretch){.words = words, .word_count = 1U + body.step_count}, &table,
                 (const uint8_t[]){REDIRECT_NONE}, (measuring){0});
    }
    block_table_release(&table);
    return (double)(cpu->counters[CYCLES] - before) / (double)body.rounds;
}

static loop stream_of(instruction step, uint64_t stride)
{
    return (loop){{step}, 1, 1 << 30, stride, ROUNDS};
}

/* The cycles that one more load adds, whose line and page are new. */
static double next_miss(core *cpu)
{
    return run_loop(cpu, (loop){{a_load}, 1, 1 << 20, 0, 1});
}

static double share_of(const core *cpu, cause reason)
{
    return (double)cpu->counters[FIRST_CAUSE + reason] / (double)cpu->counters[CYCLES];
}

Test(core, prefetches_that_miss_go_at_the_rate_of_what_they_need)
{
    static const struct {
        const char *changes;
        uint64_t stride;
        double cycles, most_for_next_miss;
        cause reason;
    } cases[] = {
        /* The load waits for one of the four MSHRs, and then for its own line. */
        {"dtlb.perfect=on l1d.mshrs=4", LINE, MISS_CYCLES_OF_MODERN / 4.0, 2 * MISS_CYCLES_OF_MODERN,
         CAUSE_MEMORY},
        /* A line takes the bus for 32 cycles, and the lines of 16 MSHRs are ahead of the load's. */
        {"dtlb.perfect=on memory.bandwidth=2", LINE, 32, 16 * 32 + MISS_CYCLES_OF_MODERN, CAUSE_MEMORY},
        /* A walker is held for the second TLB's 8 cycles and the walk's 40. */
        {"l1d.perfect=on memory.walkers=2", PAGE, 48 / 2.0, 48 + 5, CAUSE_TLB},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        core *const cpu = core_with(cases[i].changes);
        const loop prefetches = stream_of(a_prefetch, cases[i].stride);
        expect_within(run_loop(cpu, prefetches), cases[i].cycles, 0.01);
        cr_expect(share_of(cpu, cases[i].reason) > 0.9, "%s", cases[i].changes);
        cr_expect(next_miss(cpu) <= cases[i].most_for_next_miss, "%s", cases[i].changes);
    }
}

Test(core, prefetches_that_hit_go_at_the_rate_of_the_load_ports)
{
    const loop prefetches = stream_of(a_prefetch, 0);
    expect_within(run_loop(core_with("ports.load=1"), prefetches), 1, 0.01);
}

Test(core, a_prefetch_does_not_wait_for_its_line_and_a_timely_one_hides_the_miss)
{
    core *const cpu = core_with("dtlb.perfect=on core.rob=1");
    /* A cycle to issue, and one for the request. */
    expect_within(run_loop(cpu, (loop){{a_prefetch}, 1, 1 << 20, LINE, 16}), 2, 0.05);
    cr_expect(run_loop(cpu, (loop){{a_load}, 1, 1 << 30, 0, 1}) >= MISS_CYCLES_OF_MODERN);
    /* A cycle to issue, and five for a hit. */
    expect_equal(run_loop(cpu, (loop){{a_load}, 1, 1 << 20, LINE, 16}), 1 + 5);
}

Test(core, flushes_wait_for_their_walks)
{
    core *const cpu = core_with("l1d.perfect=on memory.walkers=2");
    const loop flushes = stream_of(a_flush, PAGE);
    expect_within(run_loop(cpu, flushes), 48 / 2.0, 0.01);
    cr_expect(next_miss(cpu) <= 48 + 5);
}

Test(core, flushes_of_dirty_lines_and_streaming_stores_go_at_the_rate_of_the_bus)
{
    const loop stores = stream_of(a_store, LINE);
    const loop writers[] = {stream_of(a_flush, LINE), stream_of(a_streaming_store, LINE)};
    /* The LLC holds all of the lines. A streaming store writes the old line, and then its own. */
    static const double transfers[] = {1, 2};
    for (size_t i = 0; i < COUNT_OF(writers); i++) {
        core *const cpu = core_with("dtlb.perfect=on memory.bandwidth=2 core.store_queue=8");
        run_loop(cpu, stores);
        expect_within(run_loop(cpu, writers[i]), transfers[i] * 32, 0.01);
        cr_expect(share_of(cpu, CAUSE_STORES) > 0.9);
        cr_expect(next_miss(cpu) <= (8 * transfers[i] + 1) * 32 + MISS_CYCLES_OF_MODERN);
    }
}

Test(core, a_forwarded_load_that_misses_waits_for_an_mshr)
{
    core *const cpu = core_with("dtlb.perfect=on l1d.mshrs=4");
    /* The store leaves no line in the cache, so the load asks for it. */
    expect_within(run_loop(cpu, (loop){{a_streaming_store, a_load}, 2, 1 << 30, LINE, ROUNDS}),
                  MISS_CYCLES_OF_MODERN / 4.0, 0.01);
    cr_expect(next_miss(cpu) <= 2 * MISS_CYCLES_OF_MODERN);
}

Test(core, an_access_across_two_pages_translates_both)
{
    static const struct {
        uint64_t offset, pages;
    } cases[] = {{PAGE - 8, 1}, {PAGE - 7, 2}, {PAGE - 1, 2}, {LINE - 4, 1}};
    const instruction steps[] = {a_load, a_store, a_prefetch};
    for (size_t i = 0; i < COUNT_OF(cases) * COUNT_OF(steps); i++) {
        core *const cpu = core_with("");
        const instruction step = steps[i / COUNT_OF(cases)];
        run_loop(cpu, (loop){{step}, 1, (1 << 30) + cases[i % COUNT_OF(cases)].offset, 2UL * PAGE, 100});
        /* A prefetch names one byte. */
        expect_equal(cpu->memory->dtlb->counts.misses[ACCESS_LOAD],
                     100 * (step.effect == EFFECT_PREFETCH ? 1 : cases[i % COUNT_OF(cases)].pages));
    }
}

Test(core, warming_with_a_clock_translates_both_pages_too)
{
    const machine_config config = config_with("");
    rig *const bench = rig_of(&config);
    block_table table = {0};
    instruction step = a_load;
    block_table_put(&table, 0, &(block){.address = 0x400000, .instructions = &step, .count = 1});
    const stretch code = {.words = (const uint64_t[]){header_word(0, 1), (1 << 30) + PAGE - 1},
                          .word_count = 2,
                          .block_ids = (const uint32_t[]){0},
                          .block_count = 1,
                          .instructions = 1};
    pacer_warm(pacer_new(&bench->system, &config), &code, &table, 1);
    expect_equal(bench->system.dtlb->counts.misses[ACCESS_LOAD], 2);
}
