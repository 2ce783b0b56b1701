#include "model/config/machine_file.h"
#include "model/config/presets.h"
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

static const char *const inclusions[] = {"none", "inclusive", "exclusive"};

/* Each level fetches every line but the first, just before the level above does. */
Test(prefetch, a_line_that_is_used_in_the_end_was_useful_at_each_level)
{
    for (size_t i = 0; i < COUNT_OF(inclusions) * COUNT_OF(inclusions); i++) {
        const char *const machine =
            format_text("l1d.prefetcher=next-line l2.prefetcher=next-line llc.prefetcher=next-line "
                        "memory.bandwidth=0 l2.inclusion=%s llc.inclusion=%s",
                        inclusions[i % COUNT_OF(inclusions)], inclusions[i / COUNT_OF(inclusions)]);
        const rig *const bench = walk(machine, 1, 1, 1000);
        for (structure level = L1D; level <= LLC; level++) {
            cr_expect(rig_count(bench, level, USEFUL_PREFETCHES) == STEPS - 1, "%s", machine);
            cr_expect(rig_count(bench, level, WANTED_LINES) == STEPS, "%s", machine);
            cr_expect(rig_count(bench, level, LATE_PREFETCHES) == 0, "%s", machine);
        }
    }
    /* A level that fetches nothing ahead covers none of the lines that the first one's prefetches want. */
    const rig *const idle = walk("l1d.prefetcher=next-line l2.prefetcher=dcu", 1, 1, 1000);
    expect_equal(rig_count(idle, L2, USEFUL_PREFETCHES), 0);
    expect_equal(rig_count(idle, L2, WANTED_LINES), STEPS);
}

/* Both levels fetch line 1, which is on its way from memory until cycle 345. */
Test(prefetch, a_lower_levels_prefetch_is_late_if_the_core_waits_for_it)
{
    for (uint64_t now = 200; now <= 400; now += 200) {
        rig *const bench = rig_new("l1d.prefetcher=next-line l2.prefetcher=next-line memory.bandwidth=0");
        rig_arrival(bench, 0, ACCESS_LOAD, 100);
        rig_arrival(bench, 1, ACCESS_LOAD, now);
        expect_equal(rig_count(bench, L2, USEFUL_PREFETCHES), 1);
        expect_equal(rig_count(bench, L2, LATE_PREFETCHES), now == 200);
    }
}

/* The first level takes the prefetched line 1 and loses it unused. Loads then find it in the second, twice.
 */
Test(prefetch, a_line_that_comes_back_unused_is_still_credited_once)
{
    static const uint64_t lines[] = {0, 100, 1, 200, 1};
    for (size_t i = 0; i < COUNT_OF(inclusions); i++) {
        rig *const bench =
            rig_new(format_text("l1d.size=128 l1d.ways=2 l1d.prefetcher=next-line l1d.prefetch_degree=1 "
                                "l2.prefetcher=next-line memory.addresses=physical l2.inclusion=%s",
                                inclusions[i]));
        for (size_t step = 0; step < COUNT_OF(lines); step++) {
            rig_arrival(bench, lines[step], ACCESS_LOAD, UNTIMED);
            cr_expect(rig_count(bench, L2, USEFUL_PREFETCHES) == (step >= 2), "%s, step %zu", inclusions[i],
                      step);
        }
        expect_equal(rig_count(bench, L1D, USEFUL_PREFETCHES), 0);
    }
}

Test(prefetch, an_exclusive_level_does_not_fetch_what_it_has_handed_up)
{
    /* On the way down, each line's successor has just been used. */
    expect_equal(rig_count(walk("llc.prefetcher=next-line llc.inclusion=exclusive memory.addresses=virtual",
                                -1, 1, 1000),
                           LLC, PREFETCHES),
                 2);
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

/* Each page is walked by deltas of 1, 2 and 5 in turns, from its first line. Returns the misses in the last
 * level. */
static uint64_t misses_in_a_page(rig *bench, uint64_t page)
{
    static const uint64_t deltas[] = {1, 2, 5};
    const uint64_t before = rig_count(bench, LLC, MISSES);
    for (uint64_t i = 0, offset = 0; offset < 64; offset += deltas[i++ % 3])
        rig_hits(bench, 64 * page + offset, ACCESS_LOAD, 0x1000, UNTIMED);
    return rig_count(bench, LLC, MISSES) - before;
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

/* Pages far apart, each with its lines 0, 3 and 9. Returns the prefetches into both lower levels. */
static uint64_t spp_prefetches(uint64_t pages, access_kind kind)
{
    rig *const bench = rig_new("l2.prefetcher=spp");
    for (uint64_t page = 1; page <= pages; page++)
        for (uint64_t offset = 0; offset <= 9; offset += offset + 3)
            rig_arrival(bench, 640 * page + offset, kind, UNTIMED);
    return rig_count(bench, L2, PREFETCHES) + rig_count(bench, LLC, PREFETCHES);
}

Test(prefetch, spp_believes_a_delta_that_loads_have_made_twice_after_another)
{
    expect_equal(spp_prefetches(2, ACCESS_LOAD), 0);
    /* From the third page on line 9 is fetched, but never line 3. */
    expect_equal(spp_prefetches(10, ACCESS_LOAD), 8);
    expect_equal(spp_prefetches(10, ACCESS_STORE), 0);
}

/* It looks ahead only as far as its prefetches have been useful, which it must learn in any kind of level. */
Test(prefetch, spp_looks_ahead_in_each_kind_of_inclusion)
{
    for (size_t i = 0; i < COUNT_OF(inclusions); i++) {
        const rig *const bench =
            walk(format_text("l2.prefetcher=spp l2.inclusion=%s", inclusions[i]), 1, 1, 1000);
        cr_expect(rig_named(bench, L2, "lookahead_steps") > 4UL * STEPS, "%s", inclusions[i]);
    }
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

/* Walks of 6 steps, far apart. Only the last of each has a timely delta, which covers all that can be. */
Test(prefetch, berti_does_not_count_searches_that_find_nothing)
{
    rig *const bench = rig_new("l1d.prefetcher=berti memory.bandwidth=0 l1d.mshrs=64");
    for (uint64_t i = 0; i < 600; i++) {
        const bool hits = rig_hits(bench, 100000 * (i / 6 + 1) + i % 6, ACCESS_LOAD, 0x1000, 1 + 50 * i);
        cr_expect(i < 300 || hits == (i % 6 == 5), "%d", (int)i);
    }
}

Test(prefetch, berti_crosses_pages_on_every_preset)
{
    const part_list parts = parts_built_in();
    for (size_t i = 0; i < preset_count; i++) {
        machine_config config;
        failure why = {0};
        cr_assert(machine_load(&config, &parts, presets[i].name, NULL, &why) &&
                      config_assign(&config, &parts, "l1d.prefetcher=berti", &why),
                  "%s", why.text);
        rig *const bench = rig_of(&config);
        uint64_t hits = 0;
        for (uint64_t step = 0; step < 200; step++)
            hits += rig_hits(bench, 1000000 + 65 * step, ACCESS_LOAD, 0x1000, 1 + 2000 * step) && step >= 100;
        cr_expect(hits == 100, "%s: %d", presets[i].name, (int)hits);
    }
    expect_equal(misses("berti l1d.prefetch_boundary=4K", 65, 1), STEPS);
}
