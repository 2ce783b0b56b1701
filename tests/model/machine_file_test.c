#include "support/harness.h"
#include "support/traces.h"

SCRATCH_SUITE(machine_file);

Test(machine_file, every_preset_reads_back_from_its_own_print)
{
    cr_expect_str_eq(output_of("warmbit machine | cut -d' ' -f1"),
                     "modern\nsimplescalar\nmrrl\nskylake\ngolden-cove\nzen4\n");
    cr_expect_str_eq(
        output_of("for m in $(warmbit machine | cut -d' ' -f1); do warmbit machine $m >m.ini && warmbit "
                  "machine m.ini | diff m.ini -; done"),
        "");
    expect_contains(output_of("warmbit machine simplescalar"), "[l1d]\nsize = 64K ");
}

Test(machine_file, reads_the_same_however_it_was_saved)
{
    write_string("plain.ini", "base = mrrl\n[l1d]\nsize = 64K\nreplacement = tree-plru\n");
    const char *const expected =
        output_of("warmbit machine mrrl --set l1d.size=65536 --set l1d.replacement=tree-plru");
    static const char *const variants[] = {
        "cat plain.ini",
        "printf '\\357\\273\\277'; cat plain.ini",
        "iconv -t UTF-16 plain.ini",
        "iconv -t UTF-16BE plain.ini",
        "sed 's/$/\\r/' plain.ini | iconv -t UTF-16LE",
        "tr '\\n' '\\r' <plain.ini",
        "tr a-z- A-Z_ <plain.ini",
        "sed 's/$/ # why not; indeed/; s/^/\\t /' plain.ini",
        "sed 's/64K/64 KB ; caf\\xe9/; s/ = /: /' plain.ini",
        "sed 's/64K/\"64KiB\"/' plain.ini",
        "sed 's/64K/\"64K\" ; it is \"large\"/; s/tree-plru/\"&\";why/' plain.ini",
        "printf '[machine]\\nbase=mrrl\\nl1d.size=64k\\nl1d.replacement=tree-plru'",
    };
    for (size_t i = 0; i < COUNT_OF(variants); i++) {
        const ran result = shell("(%s) >variant.ini; warmbit machine variant.ini", variants[i]);
        cr_expect_str_eq(result.out, expected, "%s: %s", variants[i], result.err);
    }
}

Test(machine_file, mistakes_get_file_line_and_cause)
{
    static const char *const cases[][2] = {
        {"[l1d]\n\nsise = 4K\n", "m.ini:3: unknown key 'l1d.sise'; that section has l1d.size"},
        {"[l1d]\nsize = 32K\nsize = 64K\n", "m.ini:3: l1d.size was set on line 2"},
        {"[core]\nrob = 1,024\n", "m.ini:2: core.rob: '1,024' is ambiguous"},
        {"[core]\nrob = 0\n", "core.rob: '0' is out of range"},
        {"[core]\nrob\n", "m.ini:2: expected KEY = VALUE"},
        {"[core\n", "m.ini:1: a section's name"},
        {"core.rob = 8\nbase = mrrl\n", "m.ini:2: base must come before"},
        {"format = 3\n", "m.ini:1: format '3'"},
        {"[l2]\ninclusion = partial\n",
         "l2.inclusion: there is no 'partial'; choose from none, inclusive, exclusive"},
        {"[l1d]\ninclusion = inclusive\n", "no cache lies above it"},
        {"base = skylake\nlatency.multiply = 5\n", "latency.multiply would have no effect"},
        {"op_cache.entries = 1536\n", "needs a core.decode_width"},
        {"[llc.ship]\nsize = 1\n", "unknown key 'llc.ship.size'; ship has entries"},
        {"[llc]\nship.entries = 1\n", "llc.ship.entries: '1' is out of range"},
        {"[llc]\nship.entries = 4\nSHIP.entries = 8\n", "m.ini:3: llc.ship.entries was set on line 2"},
        {"{\"L1D\": {\"sets\": \"many\"}}", "m.ini: L1D.sets is not a number"},
        {"{\"L2C\": {\"prefetcher\": \"bingo\"}}", "there is no prefetcher 'bingo'"},
        {"{\"L1D\": {}, \"L1D\": {}}", "duplicate"},
        {"{\"format\": 1}", "none of the keys of a ChampSim configuration"},
        {"; nothing\n", "sets nothing"},
        {"[l1d]\nsize = 50000\n", "l1d.size = 50000, l1d.ways = 12"},
        {"[l1d]\nline = 48\n", "l1d.line: '48' is not a power of two"},
        {"[l2]\nline = 32\n", "l2.line = 32 is smaller than l1i.line"},
        {"[dtlb]\nways = 3\n", "dtlb.ways = 3"},
        {"[llc]\nsize = 4T\n", "llc.size: '4T' is out of range"},
        {"[llc]\nreplacement = best\n",
         "llc.replacement: there is no replacement policy 'best'; choose from lru,"},
        {"[branch]\nhistory = 20\n", "branch.history"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_string("m.ini", cases[i][0]);
        expect_failure("warmbit machine m.ini", 125, cases[i][1]);
    }
    expect_failure("warmbit machine modem", 125, "the presets are modern, simplescalar, mrrl");
    expect_failure("warmbit machine /dev/zero", 125, "larger than the limit");
    expect_failure("warmbit machine /bin/sh", 125, "not a text file");
}

Test(machine_file, a_bandwidth_keeps_its_fraction)
{
    expect_contains(
        output_of("warmbit machine modern --set memory.bandwidth=4.266 >m.ini && warmbit machine m.ini"),
        "bandwidth = 4.266 ");
    write_loop_trace("loop", false, 250, 8);
    const json_t *const run = result_of(
        "run", "--method full --set memory.bandwidth=1.6 --set l2.bandwidth=1K --html r.html --trace loop");
    expect_equal(number(run, "machine/memory.bandwidth"), 1.6);
    cr_expect_eq(json_integer_value(at(run, "machine/l2.bandwidth")), 1024);
    expect_contains(output_of("sed 's/<[^>]*>/ /g' r.html | tr -s ' \\n' ' '"), "memory.bandwidth 1.6 ");
    expect_failure("warmbit machine --set memory.bandwidth=0.0000004", 125, "more than six decimals");
    expect_failure("warmbit machine --set memory.bandwidth=1,6", 125, "ambiguous");
    expect_failure("warmbit machine --set llc.bandwidth=4096.5", 125, "out of range");
    expect_failure("warmbit machine --set llc.size=1e-7", 125, "not a whole number");
}

Test(machine_file, a_value_that_another_overrules_is_named)
{
    static const char *const cases[][2] = {
        {"modern --set dram.cas=100", "dram.cas has no effect while dram.channels is 0"},
        {"mrrl --set LLC.ways=8", "llc.ways has no effect while llc.size is 0"},
        {"modern --set l2.prefetch_degree=4", "l2.prefetch_degree has no effect with this l2.prefetcher"},
        {"skylake --set l1d.prefetcher=berti --set l1d.prefetch_boundary=8K",
         "l1d.prefetch_boundary has no effect with this l1d.berti.unbounded"},
        {"simplescalar --set branch.history=8", "branch.history has no effect with this branch.predictor"},
        {"modern --set latency.atomic=6", "latency.atomic counts as l1d.latency + 2"},
        {"m.ini", "m.ini:4: dram.banks has no effect"},
        {"m.ini", "m.ini:1: base has no effect, since line 2 gives another"},
    };
    write_string("m.ini", "base = skylake\nbase = mrrl\n[dram]\nbanks = 4\n");
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        expect_failure(format_text("warmbit machine %s", cases[i][0]), 0, cases[i][1]);
    cr_expect_str_empty(output_of(
        "warmbit machine modern --set dram.cas=100 --set dram.channels=1 --set latency.atomic=7 2>&1 >m.ini; "
        "warmbit machine skylake --set l2.size=0 2>&1 >m.ini; warmbit machine m.ini 2>&1 >/dev/null"));
    write_loop_trace("loop", false, 250, 8);
    const char *const command = "--method full --set dram.cas=100 --vary %s --trace loop";
    cr_expect(warns_of(at(result_of("compare", command, "core.rob=8,16"), "machines/0/result"),
                       "dram.cas has no effect"));
    cr_expect_not(warns_of(at(result_of("compare", command, "dram.channels=0,1"), "machines/0/result"),
                           "dram.cas has no effect"));
}
