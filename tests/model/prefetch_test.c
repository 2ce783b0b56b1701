#include "support/harness.h"
#include "support/rig.h"

enum { STEPS = 1000 };

/* `pcs` instructions take turns at one walk. */
static rig *walk(const char *changes, int64_t stride, uint64_t pcs, uint64_t gap)
{
    rig *const bench = rig_new(changes);
    for (uint64_t i = 0; i < STEPS; i++)
        rig_hits(bench, (uint64_t)(1000000 + (int64_t)i * stride), WB_LOAD, 0x1000 + i % pcs * 8,
                 1 + i * gap);
    return bench;
}

static uint64_t misses(const char *prefetcher, int64_t stride, uint64_t pcs)
{
    return rig_count(walk(format_text("l1d.prefetcher=%s", prefetcher), stride, pcs, 1000), L1D, MISSES);
}

Test(prefetch, each_covers_its_own_patterns)
{
    expect_equal(misses("none", 1, 1), STEPS);
    expect_equal(misses("next-line", 1, 1), 1);
    expect_equal(misses("next-line", -1, 1), STEPS);
    /* A stride takes three accesses to see twice; so does a direction. */
    expect_equal(misses("ip-stride", 37, 1), 3);
    expect_equal(misses("ip-stride", -37, 1), 3);
    expect_equal(misses("ip-stride", 1, STEPS), STEPS);
    expect_equal(misses("stream", 1, STEPS), 3);
    expect_equal(misses("stream", -1, STEPS), 3);
    expect_equal(misses("stream", 37, 1), STEPS);
}

Test(prefetch, useful_and_late_are_counted)
{
    const rig *const slow = walk("l1d.prefetcher=next-line l1d.prefetch_degree=1", 1, 1, 1000);
    expect_equal(rig_count(slow, L1D, PREFETCHES), STEPS);
    expect_equal(rig_count(slow, L1D, USEFUL_PREFETCHES), STEPS - 1);
    expect_equal(rig_count(slow, L1D, LATE_PREFETCHES), 0);
    /* Only the first line was asked for on demand. */
    expect_equal(rig_count(slow, L2, MISSES), 1);
    expect_equal(
        rig_count(walk("l1d.prefetcher=next-line l1d.prefetch_degree=1", 1, 1, 100), L1D, LATE_PREFETCHES),
        STEPS - 1);
    expect_equal(rig_count(walk("l1d.prefetcher=next-line", 10, 1, 1000), L1D, USEFUL_PREFETCHES), 0);
}

/* The first level asks for the two lines that the second has just prefetched, and no load ever wants them. */
Test(prefetch, an_upper_levels_prefetch_is_no_use_of_a_line)
{
    const rig *const bench = walk("l1d.prefetcher=next-line l2.prefetcher=next-line", 10, 1, 1000);
    expect_equal(rig_count(bench, L2, MISSES), STEPS);
    expect_equal(rig_count(bench, L2, USEFUL_PREFETCHES), 0);
}

Test(prefetch, works_at_a_lower_level)
{
    const rig *const bench = walk("llc.prefetcher=stream", 1, 1, 1000);
    expect_equal(rig_count(bench, L2, MISSES), STEPS);
    expect_equal(rig_count(bench, LLC, MISSES), 3);
}

/* Old references skip the levels that they would have left again, unless one of those prefetches. */
Test(prefetch, a_replay_of_old_references_prefetches_into_the_last_level)
{
    static const char *const machines[] = {"l1d.prefetcher=next-line", "l2.prefetcher=next-line"};
    for (size_t i = 0; i < COUNT_OF(machines); i++) {
        rig *const bench = rig_new(machines[i]);
        hierarchy_replay(&bench->system, (const uint64_t[]){6400}, (const uint64_t[]){0}, 1, 100000);
        cache *const last = &bench->system.levels[LLC];
        const uint64_t misses = rig_count(bench, LLC, MISSES);
        last->look_up(last, 101, WB_LOAD, 0, UNTIMED);
        cr_expect(rig_count(bench, LLC, MISSES) == misses, "%s", machines[i]);
    }
}
