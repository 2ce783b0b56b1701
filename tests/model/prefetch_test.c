#include "model/warming/plain_warming.h"
#include "support/harness.h"
#include "support/rig.h"

enum { STEPS = 1000 };

/* `pcs` instructions take turns at one walk. */
static rig *walk(const char *changes, int64_t stride, uint64_t pcs, uint64_t gap)
{
    rig *const bench = rig_new(changes);
    for (uint64_t i = 0; i < STEPS; i++)
        rig_hits(bench, (uint64_t)(1000000 + (int64_t)i * stride), ACCESS_LOAD, 0x1000 + i % pcs * 8,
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

Test(prefetch, warming_prefetches_into_the_last_level)
{
    static const char *const machines[] = {"l1d.prefetcher=next-line", "l2.prefetcher=next-line"};
    for (size_t i = 0; i < COUNT_OF(machines); i++) {
        rig *const bench = rig_new(machines[i]);
        warm_access(&bench->system, 6400, 0, (block_access){0});
        cache *const last = bench->system.l1d->next->next;
        const uint64_t misses = rig_count(bench, LLC, MISSES);
        last->look_up(last, UINT64_C(101) * 64, ACCESS_LOAD, 0, UNTIMED);
        cr_expect(rig_count(bench, LLC, MISSES) == misses, "%s", machines[i]);
    }
}

Test(prefetch, the_streamer_follows_a_direction_or_a_stride)
{
    /* It crosses pages, so only the three accesses that find the stream miss. */
    expect_equal(misses("streamer", 1, STEPS), 3);
    expect_equal(misses("streamer", 2, STEPS), 3);
    expect_equal(misses("streamer", 7, STEPS), STEPS);
    expect_equal(misses("streamer l1d.streamer.max_stride=8", 7, STEPS), 3);
    /* The walk begins a page. Each of the 15 further ones costs one miss. */
    expect_equal(misses("streamer l1d.prefetch_boundary=4K", 1, STEPS), 3 + 15);
}

Test(prefetch, the_dcu_needs_two_loads_from_a_line)
{
    expect_equal(misses("dcu", 1, 1), STEPS);
    rig *const bench = rig_new("l1d.prefetcher=dcu");
    for (uint64_t address = 6400; address < 64000; address += 32)
        cache_access(bench->system.l1d, address, ACCESS_LOAD, 1, UNTIMED);
    expect_equal(rig_count(bench, L1D, MISSES), 1);
}

/* Each page is walked by deltas of 1, 2 and 5 in turns, from its first line. */
static uint64_t misses_in_a_page(rig *bench, uint64_t page)
{
    static const uint64_t deltas[] = {1, 2, 5};
    uint64_t missed = 0;
    for (uint64_t i = 0, offset = 0; offset < 64; offset += deltas[i++ % 3])
        missed += !rig_hits(bench, 64 * page + offset, ACCESS_LOAD, 0x1000, UNTIMED);
    return missed;
}

Test(prefetch, spp_learns_a_sequence_of_deltas_that_no_stride_fits)
{
    rig *const spp = rig_new("l1d.prefetcher=spp"), *const strided = rig_new("l1d.prefetcher=ip-stride");
    for (uint64_t page = 10; page < 100; page += 3) {
        misses_in_a_page(spp, page);
        misses_in_a_page(strided, page);
    }
    expect_equal(misses_in_a_page(spp, 1000), 1);
    expect_equal(misses_in_a_page(strided, 1000), 24);
    cr_expect(rig_named(spp, L1D, "lookahead_steps") > 0 && rig_named(spp, L1D, "bootstraps") > 0);
}

/* A miss takes 235 cycles and one comes every 50, so the first timely delta is 5 strides. */
Test(prefetch, berti_learns_only_deltas_that_are_in_time)
{
    rig *const bench = walk("l1d.prefetcher=berti memory.bandwidth=0 l1d.mshrs=64", 3, 1, 50);
    const uint64_t misses_so_far = rig_count(bench, L1D, MISSES);
    /* Five accesses find no delta, and the phase of 16 ends early at best after 8 more. Its first prefetch is
     * 5 ahead. */
    cr_expect(misses_so_far >= 5 + 8 + 4 && misses_so_far <= 5 + 16 + 4, "%d", (int)misses_so_far);
    expect_equal(rig_count(bench, L1D, LATE_PREFETCHES), 0);
    /* While warming it prefetches by what it knows. */
    rig_hits(bench, 5000, ACCESS_LOAD, 0x1000, UNTIMED);
    cr_expect(!rig_hits(bench, 5000 + 4 * 3, ACCESS_LOAD, 0x2000, UNTIMED));
    cr_expect(rig_hits(bench, 5000 + 5 * 3, ACCESS_LOAD, 0x2000, UNTIMED));
    /* It also learns there, at the same pace: nothing before its eighth search, and a new stride within two
     * phases. */
    for (uint64_t i = 0; i < 64; i++) {
        const bool hits = rig_hits(bench, 20000 + 7 * i, ACCESS_LOAD, 0x3000, UNTIMED);
        cr_expect(i < 8 ? !hits : i < 48 || hits, "%d", (int)i);
    }
}
