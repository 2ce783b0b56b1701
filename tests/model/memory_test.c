/* Inclusion, bandwidth, prefetch queues, pages and DRAM. `modern` takes 5, 15, 35 and 235 cycles to its
 * levels. */
#include "model/memory/page_map.h"
#include "model/warming/plain_warming.h"
#include "support/harness.h"
#include "support/rig.h"

/* The accesses are far enough apart not to meet. */
static void expect_latencies(const char *changes, const char *lines, const uint64_t *latencies)
{
    rig *const bench = rig_new(changes);
    for (uint64_t i = 0; lines[i]; i++) {
        const uint64_t now = 1000 * (i + 1),
                       taken = rig_arrival(bench, (uint64_t)lines[i], ACCESS_LOAD, now) - now;
        cr_expect(taken == latencies[i], "%s: access %d of %s took %d", changes, (int)i, lines, (int)taken);
    }
}

Test(memory, any_number_of_sets)
{
    /* Three sets of one way: a and d share one. */
    expect_latencies("l1d.size=192 l1d.ways=1", "abcadba", (const uint64_t[]){235, 235, 235, 5, 235, 5, 15});
    config_with("llc.size=105M llc.ways=15 dtlb.entries=72 dtlb.ways=6");
}

#define TWO_AND_TWO "l1d.size=128 l1d.ways=2 l2.size=128 l2.ways=2 llc.size=0 l2.inclusion="

Test(memory, an_inclusive_level_takes_its_victim_out_of_those_above)
{
    /* The second level never sees the hit on a, so c replaces it there. */
    expect_latencies(TWO_AND_TWO "none", "abaca", (const uint64_t[]){215, 215, 5, 215, 5});
    expect_latencies(TWO_AND_TWO "inclusive", "abaca", (const uint64_t[]){215, 215, 5, 215, 215});
    rig *const bench = rig_new(TWO_AND_TWO "inclusive memory.addresses=physical");
    for (const char *line = "abac"; *line; line++)
        rig_arrival(bench, (uint64_t)*line << 20, *line == 'a' ? ACCESS_STORE : ACCESS_LOAD, UNTIMED);
    expect_equal(rig_named(bench, DRAM, "writes"), 1);
}

Test(memory, an_exclusive_level_adds_its_size_to_the_one_above)
{
    expect_latencies(TWO_AND_TWO "exclusive", "abcdabcd",
                     (const uint64_t[]){215, 215, 215, 215, 15, 15, 15, 15});
    expect_latencies(TWO_AND_TWO "none", "abcdab", (const uint64_t[]){215, 215, 215, 215, 215, 215});
    /* A written line stays dirty on its way down, up, and out. */
    rig *const bench = rig_new(TWO_AND_TWO "exclusive");
    for (const char *line = "Abcadefgh"; *line; line++)
        rig_arrival(bench, (uint64_t)*line | ' ', *line == 'A' ? ACCESS_STORE : ACCESS_LOAD, UNTIMED);
    expect_equal(rig_named(bench, DRAM, "writes"), 1);
}

Test(memory, lines_take_turns_on_the_way_up)
{
    rig *const bench = rig_new("l2.perfect=on l2.bandwidth=16");
    for (uint64_t i = 0; i < 6; i++)
        expect_equal(rig_arrival(bench, i, ACCESS_LOAD, 100), 115 + 4 * i);
    expect_equal(rig_count(bench, LLC, ACCESSES), 0);
}

Test(memory, a_bus_carries_its_bandwidth_whether_or_not_a_line_takes_whole_cycles)
{
    static const struct {
        const char *changes;
        double bytes_per_cycle;
    } cases[] = {
        {"memory.bandwidth=0.4", 0.4},
        {"memory.bandwidth=24", 24},
        {"memory.bandwidth=2.4 dram.channels=2", 2.4},
        {"memory.bandwidth=6 dram.channels=1 dram.row=1M dram.interleave=1M", 6},
        {"l2.perfect=on l2.bandwidth=48", 48},
        {"l2.perfect=on l2.bandwidth=160", 160},
    };
    enum { LINES = 960 };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        rig *const bench = rig_new(format_text("l1d.mshrs=1K l2.mshrs=1K llc.mshrs=1K %s", cases[i].changes));
        const uint64_t first = rig_arrival(bench, 0, ACCESS_LOAD, 100);
        uint64_t last = first;
        for (uint64_t line = 1; line <= LINES; line++)
            last = rig_arrival(bench, line, ACCESS_LOAD, 100);
        expect_within(last - first, LINES * 64 / cases[i].bytes_per_cycle, 0.003);
    }
}

Test(memory, prefetches_queue_for_mshrs_and_stop_at_a_page)
{
#define EIGHT_AHEAD "l1d.prefetcher=next-line l1d.prefetch_degree=8 l1d.mshrs=2 memory.bandwidth=0 "
    rig *const dropping = rig_new(EIGHT_AHEAD), *const queueing = rig_new(EIGHT_AHEAD "l1d.prefetch_queue=3");
    rig_arrival(dropping, 0, ACCESS_LOAD, 100);
    rig_arrival(queueing, 0, ACCESS_LOAD, 100);
    expect_equal(rig_named(dropping, L1D, "prefetches_dropped"), 7);
    expect_equal(rig_named(queueing, L1D, "prefetches_issued"), 4);
    /* Five lines go two at a time, and a later miss waits for the second pair. */
    expect_equal(rig_arrival(queueing, 1000, ACCESS_LOAD, 100), 100 + 3 * 235);
    expect_equal(rig_named(queueing, L1D, "mshr_stall_cycles"), 2 * 235);
    rig *const bounded = rig_new(EIGHT_AHEAD "l1d.prefetch_boundary=4K");
    rig_arrival(bounded, 61, ACCESS_LOAD, UNTIMED);
    expect_equal(rig_count(bounded, L1D, PREFETCHES), 2);
}

Test(memory, physical_pages_are_a_shuffle_that_spreads_a_stride)
{
    uint64_t random = 1;
    for (int i = 0; i < 1000; i++) {
        const uint64_t address = (uint64_t)next_random(&random) << 24 ^ next_random(&random),
                       physical = physical_address(address, 12);
        cr_assert(virtual_address(physical, 12) == address && physical % 4096 == address % 4096);
    }
    /* 32 lines a megabyte apart share one set of 8 ways, or spread over the 16 that a page's offset leaves.
     */
    for (int is_physical = 0; is_physical < 2; is_physical++) {
        rig *const bench = rig_new(is_physical ? "memory.addresses=physical" : "");
        for (uint64_t i = 0; i < 64; i++)
            rig_arrival(bench, i % 32 << 14, ACCESS_LOAD, UNTIMED);
        expect_equal(rig_count(bench, L2, MISSES), is_physical ? 32 : 64);
    }
}

Test(memory, a_walk_reads_the_levels_that_the_walk_caches_lack)
{
#define WALKS "memory.walk_levels=4 memory.walk_latency=0 stlb.entries=0 "
    static const struct {
        const char *changes;
        uint64_t first, next_page, next_table;
    } cases[] = {
        /* The next page's entry lies in the same line, and so does the next table's in the level above. */
        {WALKS, 4 * 235UL, 4 * 5UL, 3 * 5 + 235},
        {WALKS "walk_cache.entries=4", 4 * 235UL, 5, 5 + 235},
        {WALKS "walk_cache.entries=4 memory.page=2M", 3 * 235UL, 0, 5},
        {"stlb.entries=0 memory.fault_latency=500", 540, 540, 540},
        /* The table of the page before, and then its own. The first is a line that the last walk read. */
        {WALKS "walk_cache.entries=4 memory.champsim_walks=on", 5 * 235UL, 5 + 235, 5 + 5 + 235},
        {WALKS "dtlb.perfect=on", 0, 0, 0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cache *const tlb = rig_new(cases[i].changes)->system.dtlb;
        expect_equal(tlb_translate(tlb, 1 << 30, 1000) - 1000, cases[i].first);
        expect_equal(tlb_translate(tlb, (1 << 30) + 4096, 3000) - 3000, cases[i].next_page);
        expect_equal(tlb_translate(tlb, (1 << 30) + (2 << 20), 5000) - 5000, cases[i].next_table);
    }
}

#define ONE_BANK "dram.channels=1 dram.banks=1 dram.cas=10 dram.activate=20 dram.precharge=40 "

Test(memory, a_bank_keeps_one_row_open)
{
    rig *const bench = rig_new(ONE_BANK);
    expect_equal(rig_arrival(bench, 0, ACCESS_LOAD, 1000), 1235 + 10 + 20);
    expect_equal(rig_arrival(bench, 127, ACCESS_LOAD, 2000), 2235 + 10);
    expect_equal(rig_arrival(bench, 128, ACCESS_LOAD, 3000), 3235 + 10 + 20 + 40);
    /* It waits for the row before to open, and for its transfer of 8 cycles. */
    expect_equal(rig_arrival(bench, 256, ACCESS_LOAD, 3000), 3235 + 10 + 2 * (20 + 40) + 8);
    expect_equal(rig_named(bench, DRAM, "row_hits"), 1);
    rig *const refreshed = rig_new(ONE_BANK "dram.refresh=500 dram.refresh_interval=10000");
    rig_arrival(refreshed, 0, ACCESS_LOAD, 1000);
    expect_equal(rig_arrival(refreshed, 1, ACCESS_LOAD, 10000), 10500 + 200 + 10 + 20);
    rig *const two = rig_new(ONE_BANK "dram.channels=2");
    for (uint64_t line = 0; line < 2; line++)
        expect_equal(rig_arrival(two, line, ACCESS_LOAD, 1000), 1235 + 10 + 20);
}

Test(memory, warming_restores_rows_and_walk_caches)
{
    rig *const bench = rig_new(ONE_BANK WALKS "walk_cache.entries=4");
    warm_access(&bench->system, 1 << 30, 0, (block_access){0});
    expect_equal(tlb_translate(bench->system.dtlb, (1 << 30) + 4096, 1000), 1005);
    expect_equal(rig_arrival(bench, (1 << 24) + 1, ACCESS_LOAD, 2000), 2235 + 10);
}

Test(memory, one_level_serves_two_cores)
{
    const machine_config config = config_with("llc.size=64 llc.ways=1 llc.inclusion=inclusive");
    rig *const first = rig_of(&config), *const second = allocate(1, sizeof *second);
    second->owned.bank = first->owned.bank;
    hierarchy_init(&second->system, &second->owned, &config, &first->system);
    expect_equal(rig_arrival(first, 1, ACCESS_LOAD, 1000), 1235);
    expect_equal(rig_arrival(second, 1, ACCESS_LOAD, 2000), 2035);
    rig_arrival(second, 2, ACCESS_LOAD, 3000);
    expect_equal(rig_arrival(first, 1, ACCESS_LOAD, 4000), 4235);
    expect_equal(rig_count(second, LLC, MISSES), 3);
    expect_equal(rig_count(second, L2, MISSES), 2);
}
