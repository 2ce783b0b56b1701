#include "support/harness.h"
#include "support/rig.h"

/* One set of four ways. A line is a letter, and the answer has it in capitals where it hit. */
static void expect_hits(const char *policy, const char *expected)
{
    rig *const bench = rig_new(format_text("l1d.size=256 l1d.ways=4 l1d.replacement=%s", policy));
    char *const found = copy_text(expected);
    for (char *line = found; *line; line++)
        *line = (char)(rig_hits(bench, (uint64_t)*line | ' ', ACCESS_LOAD, 0, UNTIMED) ? *line & ~' '
                                                                                       : *line | ' ');
    cr_expect_str_eq(found, expected, "%s gave %s", policy, found);
}

Test(replacement, short_sequences_tell_the_policies_apart)
{
    expect_hits("lru", "abcdAeAb");
    expect_hits("fifo", "abcdAeBa");
    /* After a, the tree points to the half with c and d, though b is older. */
    expect_hits("tree-plru", "abcdAeBc");
    /* Lines that were hit outlast a scan as long as the cache. */
    expect_hits("srrip", "abABcdefAB");
    expect_hits("lru", "abABcdefab");
}

/* The share of hits, once settled, in a loop over `lines` lines of a cache with 4,096. */
static double loop_hits(rig *bench, uint64_t first, uint64_t lines)
{
    double hits = 0;
    for (uint64_t i = 0; i < 40 * lines; i++)
        hits += rig_hits(bench, first + i % lines, ACCESS_LOAD, 0, UNTIMED) && i >= 30 * lines;
    return hits / (10 * (double)lines);
}

static rig *large(const char *policy)
{
    return rig_new(format_text("l1d.size=256K l1d.ways=8 l1d.replacement=%s", policy));
}

Test(replacement, every_policy_holds_what_fits)
{
    const part_list parts = parts_built_in();
    for (size_t i = 0; i < parts.count; i++)
        if (parts.parts[i]->kind == WB_KIND_POLICY)
            cr_expect(loop_hits(large(parts.parts[i]->name), 0, 4096) == 1, "%s", parts.parts[i]->name);
}

Test(replacement, a_loop_of_twice_the_cache)
{
    expect_equal(loop_hits(large("lru"), 0, 8192), 0);
    expect_equal(loop_hits(large("srrip"), 0, 8192), 0);
    /* Seven of eight ways stay, for sixteen lines. */
    expect_within(loop_hits(large("brrip"), 0, 8192), 7.0 / 16, 0.1);
    /* All sets but the static leaders, one in sixteen, follow the bimodal ones. */
    expect_within(loop_hits(large("drrip"), 0, 8192), 7.0 / 16 * 15 / 16, 0.1);
    /* A line survives the misses among the other 15 of its set with chance h = (7/8)^(15(1 - h)), so h = 0.2.
     */
    expect_within(loop_hits(large("random"), 0, 8192), 0.2, 0.15);
}

/* Every line is used twice, a quarter of the cache apart: only a policy that keeps new lines gets the second
 * use. */
static double second_use_hits(rig *bench)
{
    double hits = 0;
    for (uint64_t i = 0; i < 200000; i++) {
        rig_hits(bench, 100000 + i, ACCESS_LOAD, 0, UNTIMED);
        hits += rig_hits(bench, 100000 + i - 1100, ACCESS_LOAD, 0, UNTIMED) && i >= 100000;
    }
    return hits / 100000;
}

Test(replacement, drrip_turns_static_when_that_is_better)
{
    rig *const duelling = large("drrip");
    loop_hits(duelling, 0, 8192);
    const double as_static = second_use_hits(large("srrip"));
    cr_expect(second_use_hits(large("brrip")) < as_static / 2);
    /* All but the bimodal leaders follow. */
    cr_expect(second_use_hits(duelling) > 0.9 * as_static);
}

/* One instruction loops over half the cache while another scans four times as fast. */
static double hits_beside_a_scan(const char *policy)
{
    rig *const bench = large(policy);
    double hits = 0;
    for (uint64_t i = 0; i < 100000; i++) {
        hits += rig_hits(bench, i % 2048, ACCESS_LOAD, 0x1000, UNTIMED) && i >= 50000;
        for (uint64_t k = 0; k < 4 && i >= 4096; k++)
            rig_hits(bench, 10000 + 4 * i + k, ACCESS_LOAD, 0x2000, UNTIMED);
    }
    return hits / 50000;
}

Test(replacement, ship_learns_which_instruction_scans)
{
    cr_expect(hits_beside_a_scan("srrip") < 0.1);
    cr_expect(hits_beside_a_scan("ship") > 0.95);
}

Test(replacement, hawkeye_keeps_what_beladys_policy_would)
{
    cr_expect(hits_beside_a_scan("hawkeye") > 0.95);
    /* With two ways, a and b span the times at which c would have to be held too. */
    rig *const bench = rig_new("l1d.size=128 l1d.ways=2 l1d.replacement=hawkeye");
    for (const char *line = "abcabc"; *line; line++)
        rig_hits(bench, (uint64_t)*line, ACCESS_LOAD, 0x1000, UNTIMED);
    expect_equal(rig_named(bench, L1D, "opt_hits"), 2);
    expect_equal(rig_named(bench, L1D, "opt_misses"), 1);
}

/* The policy is in a last level of 4,096 lines, behind a first one of 16. */
static rig *last_level(const char *policy, const char *inclusion)
{
    return rig_new(format_text(
        "l1d.size=1K l1d.ways=2 l2.size=0 llc.size=256K llc.ways=8 llc.replacement=%s llc.inclusion=%s",
        policy, inclusion));
}

static bool spares_memory(rig *bench, uint64_t line, uint64_t pc)
{
    const uint64_t before = rig_count(bench, LLC, MISSES);
    rig_hits(bench, line, ACCESS_LOAD, pc, UNTIMED);
    return rig_count(bench, LLC, MISSES) == before;
}

static const char *const inclusions[] = {"none", "inclusive", "exclusive"};

/* As `second_use_hits`, but in the last level. */
static double last_level_second_uses(rig *bench)
{
    double hits = 0;
    for (uint64_t i = 0; i < 60000; i++) {
        spares_memory(bench, 100000 + i, 0x1000);
        hits += spares_memory(bench, 100000 + i - 1100, 0x1000) && i >= 50000;
    }
    return hits / 10000;
}

Test(replacement, drrip_duels_in_each_kind_of_inclusion)
{
    for (size_t i = 0; i < COUNT_OF(inclusions); i++) {
        rig *const bench = last_level("drrip", inclusions[i]);
        double hits = 0;
        for (uint64_t step = 0; step < 10 * 8192UL; step++)
            hits += spares_memory(bench, step % 8192, 0x1000) && step >= 9 * 8192UL;
        /* Seven or eight ways stay, for sixteen lines, in all but the static leaders. */
        cr_expect(hits / 8192 > 0.9 * 7 / 16 * 15 / 16, "%s: %g", inclusions[i], hits / 8192);
        const double as_static = last_level_second_uses(last_level("srrip", inclusions[i]));
        cr_expect(last_level_second_uses(last_level("brrip", inclusions[i])) < as_static / 2, "%s",
                  inclusions[i]);
        cr_expect(last_level_second_uses(bench) > 0.9 * as_static, "%s", inclusions[i]);
    }
}

static double last_level_hits_beside_a_scan(rig *bench)
{
    double hits = 0;
    for (uint64_t i = 0; i < 30000; i++) {
        hits += spares_memory(bench, i % 2048, 0x1000) && i >= 20000;
        for (uint64_t k = 0; k < 4 && i >= 4096; k++)
            rig_hits(bench, 10000 + 4 * i + k, ACCESS_LOAD, 0x2000, UNTIMED);
    }
    return hits / 10000;
}

Test(replacement, instructions_are_told_apart_in_each_kind_of_inclusion)
{
    for (size_t i = 0; i < COUNT_OF(inclusions); i++) {
        cr_expect(last_level_hits_beside_a_scan(last_level("lru", inclusions[i])) < 0.1, "%s", inclusions[i]);
        cr_expect(last_level_hits_beside_a_scan(last_level("ship", inclusions[i])) > 0.95, "%s",
                  inclusions[i]);
        cr_expect(last_level_hits_beside_a_scan(last_level("hawkeye", inclusions[i])) > 0.95, "%s",
                  inclusions[i]);
    }
    /* The instruction goes along through two exclusive levels. */
    cr_expect(last_level_hits_beside_a_scan(
                  last_level("hawkeye", "exclusive l2.size=4K l2.inclusion=exclusive")) > 0.95);
}

Test(replacement, a_line_that_hit_in_an_exclusive_level_comes_back_promoted)
{
    static const char *const policies[] = {"srrip", "drrip", "ship", "lru"};
    for (size_t i = 0; i < COUNT_OF(policies); i++) {
        rig *const bench =
            last_level(policies[i], "exclusive l1d.size=64 l1d.ways=1 llc.size=256 llc.ways=4");
        for (const char *line = "ababcdefgh"; *line; line++)
            spares_memory(bench, (uint64_t)*line, 0x1000);
        cr_expect(spares_memory(bench, 'a', 0x1000) == (strcmp(policies[i], "lru") != 0), "%s", policies[i]);
    }
}

/* A line takes no room in an exclusive level while it is above, so two ways and one hold a loop of three. */
Test(replacement, optgen_counts_only_the_time_in_an_exclusive_level)
{
    rig *const bench = last_level("hawkeye", "exclusive l1d.size=64 l1d.ways=1 llc.size=128 llc.ways=2");
    for (const char *line = "abcabcabc"; *line; line++)
        spares_memory(bench, (uint64_t)*line, 0x1000);
    expect_equal(rig_named(bench, LLC, "opt_hits"), 6);
    expect_equal(rig_named(bench, LLC, "opt_misses"), 0);
}
