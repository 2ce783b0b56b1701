#include "support/harness.h"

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

Test(machine_file, reads_a_champsim_configuration)
{
    write_string(
        "c.json",
        "{\"ooo_cpu\": [{\"frequency\": 2000, \"rob_size\": 200, \"branch_predictor\": \"GShare\", \"L2C\": "
        "\"own\"}],"
        "\"caches\": [{\"name\": \"own\", \"log2_sets\": 9, \"prefetcher\": \"../prefetcher/spp_dev\"}],"
        "\"LLC\": {\"size\": \"3MB\", \"ways\": 12, \"replacement\": \"ship\", \"max_fill\": 2},"
        "\"physical_memory\": {\"data_rate\": 2000, \"channels\": 2, \"tRCD\": 15}}");
    const ran read = shell("warmbit machine c.json | tee c.ini | sed 's/ *;.*//'");
    expect_contains(read.out, "rob = 200\n");
    expect_contains(read.out, "predictor = gshare\ncomponent = gshare\nentries = 16384\n");
    expect_contains(read.out, "[l2]\nsize = 256K\nways = 8\n");
    expect_contains(read.out, "prefetcher = spp\n");
    expect_contains(read.out, "[llc]\nsize = 3M\nways = 12\n");
    /* Two channels of 8 bytes, each with a transfer per cycle; 15 cycles of a controller at half the core's
     * rate. */
    expect_contains(read.out, "bandwidth = 16\n");
    expect_contains(read.out, "activate = 30\n");
    expect_contains(read.err, "L2C.prefetcher spp_dev (as spp)");
    expect_contains(read.err, "these are ignored: LLC (max_fill).");
    cr_expect_str_eq(output_of("iconv -t UTF-16 c.json >wide.json; warmbit machine wide.json | diff c.ini - "
                               "&& warmbit machine c.ini | diff c.ini -"),
                     "");
}
