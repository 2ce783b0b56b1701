#include "model/warming/plain_warming.h"
#include "support/harness.h"
#include "support/rig.h"

Test(cache, latencies_add_up_level_by_level)
{
    rig *const bench = rig_new("l1d.size=64 l1d.ways=1 l2.size=128 l2.ways=2");
    expect_equal(rig_arrival(bench, 1, ACCESS_LOAD, 1000), 1000 + 5 + 10 + 20 + 200);
    /* A line on its way is no miss, but must be waited for. */
    expect_equal(rig_arrival(bench, 1, ACCESS_LOAD, 1010), 1235);
    expect_equal(rig_count(bench, L1D, MISSES), 1);
    expect_equal(rig_arrival(bench, 1, ACCESS_LOAD, 2000), 2005);
    rig_arrival(bench, 2, ACCESS_LOAD, 3000);
    expect_equal(rig_arrival(bench, 1, ACCESS_LOAD, 4000), 4015);
    rig_arrival(bench, 3, ACCESS_LOAD, 5000);
    expect_equal(rig_arrival(bench, 2, ACCESS_LOAD, 6000), 6035);
    expect_equal(tlb_translate(bench->system.dtlb, 1 << 20, 100), 100 + 8 + 40);
    expect_equal(tlb_translate(bench->system.itlb, 1 << 20, 200), 200 + 8);
}

Test(cache, mshrs_and_bandwidth_limit_misses)
{
    rig *const few = rig_new("l1d.mshrs=2 memory.bandwidth=0"), *const narrow = rig_new("memory.bandwidth=2");
    for (uint64_t i = 0; i < 6; i++) {
        const uint64_t wave = i / 2 + 1;
        expect_equal(rig_arrival(few, i, ACCESS_LOAD, 100), 100 + 235 * wave);
        expect_equal(rig_arrival(narrow, i, ACCESS_LOAD, 100), 335 + 32 * i);
    }
}

Test(cache, a_dirty_line_takes_a_turn_on_the_bus)
{
    for (access_kind kind = ACCESS_LOAD; kind <= ACCESS_STORE; kind++) {
        rig *const bench = rig_new("l1d.size=64 l1d.ways=1 l2.size=0 llc.size=0 memory.bandwidth=2");
        rig_arrival(bench, 1, kind, 100);
        rig_arrival(bench, 2, ACCESS_LOAD, 1000);
        expect_equal(rig_arrival(bench, 3, ACCESS_LOAD, 1000), 1205 + (kind == ACCESS_STORE ? 64 : 32));
    }
}

Test(cache, a_late_request_does_not_hold_up_an_early_one)
{
    calendar port;
    calendar_init(&port, 2);
    static const uint64_t asked[] = {100, 100, 100, 10, 100, 100, 11, 1000000, 1000000, 1000000},
                          given[] = {100, 100, 101, 10, 101, 102, 11, 1000000, 1000000, 1000001};
    for (size_t i = 0; i < COUNT_OF(asked); i++)
        expect_equal(calendar_book(&port, asked[i]), given[i]);
}

Test(cache, the_calendar_agrees_with_a_count_per_cycle)
{
    enum { REQUESTS = 100000, SPREAD = 200 };
    static const uint32_t capacities[] = {1, 2, 3, 4, 6, 33, 64};
    for (size_t c = 0; c < COUNT_OF(capacities); c++) {
        calendar port;
        calendar_init(&port, capacities[c]);
        uint8_t *const booked = allocate(2 * REQUESTS + 2 * SPREAD, 1);
        uint64_t random = 1;
        int wrong = 0;
        /* Requests come at nine tenths of the capacity, so queues form. */
        for (uint64_t i = 0; i < REQUESTS; i++) {
            const uint64_t earliest = i * 10 / 9 / capacities[c] + next_random(&random) % SPREAD;
            uint64_t cycle = earliest;
            while (booked[cycle] == capacities[c])
                cycle++;
            booked[cycle]++;
            wrong += calendar_book(&port, earliest) != cycle;
        }
        cr_expect(wrong == 0, "%d wrong at a capacity of %u", wrong, capacities[c]);
    }
}

/* A list per set, newest first. */
static bool naive_hits(uint64_t *set, size_t ways, uint64_t line, bool renews)
{
    size_t way = 0;
    while (way < ways - 1 && set[way] != line)
        way++;
    const bool hit = set[way] == line;
    if (!hit || renews) {
        memmove(set + 1, set, way * sizeof *set);
        set[0] = line;
    }
    return hit;
}

Test(cache, lru_and_fifo_agree_with_naive_lists)
{
    for (uint64_t seed = 1; seed <= 60; seed++) {
        uint64_t random = seed, naive[16][20] = {0};
        const uint32_t sets = 1U << next_random(&random) % 5, ways = 1 + next_random(&random) % 20;
        rig *const bench = rig_new(format_text("l1d.size=%u l1d.ways=%u l1d.replacement=%s", sets * ways * 64,
                                               ways, seed % 2 ? "lru" : "fifo"));
        int wrong = 0;
        for (uint64_t i = 0; i < 5000; i++) {
            /* The high bits make lines that share a hint. */
            const uint64_t line =
                1 + next_random(&random) % (sets * ways) + ((uint64_t)(next_random(&random) % 2) << 30);
            wrong += rig_hits(bench, line, i % 3 ? ACCESS_LOAD : ACCESS_STORE, 0, i % 2 * i) !=
                     naive_hits(naive[line % sets], ways, line, seed % 2);
        }
        cr_expect(wrong == 0, "%u sets of %u ways", sets, ways);
    }
}

Test(cache, the_vector_scans_agree_with_the_portable_ones)
{
    uint64_t random = 1, set[64];
    int wrong = 0;
    for (int round = 0; round < 20000; round++) {
        const uint32_t ways = 1 + next_random(&random) % 64;
        for (uint32_t way = 0; way < ways; way++)
            set[way] = (uint64_t)(next_random(&random) % 8) << 32 | next_random(&random) % 4;
        const uint64_t tag = (uint64_t)(next_random(&random) % 8) << 32;
        wrong += best_scanner(ways).find(set, ways, tag) != find_portable(set, ways, tag);
        wrong += best_scanner(ways).least(set, ways) != least_portable(set, ways);
    }
    expect_equal(wrong, 0);
}

Test(cache, warming_repeats_flushes)
{
    static const char *const policies[] = {"llc.replacement=lru", "llc.replacement=ship"};
    static const block_access load = {0}, flush = {.reach = REACH_FLUSH};
    for (size_t i = 0; i < COUNT_OF(policies); i++) {
        rig *const bench = rig_new(policies[i]);
        for (uint64_t address = 64; address <= 128; address += 64) {
            warm_access(&bench->system, address, 0, load);
            warm_access(&bench->system, address, 0, flush);
        }
        warm_access(&bench->system, 128, 0, load);
        const uint64_t before = rig_count(bench, LLC, MISSES);
        rig_hits(bench, 2, ACCESS_LOAD, 0, 1);
        expect_equal(rig_count(bench, LLC, MISSES), before);
        rig_hits(bench, 1, ACCESS_LOAD, 0, 1);
        expect_equal(rig_count(bench, LLC, MISSES), before + 1);
    }
}
