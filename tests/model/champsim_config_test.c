/* The values are worked out by hand from ChampSim's config/parse.py, inc/defaults.hpp and
 * inc/cache_builder.h. */
#include "support/harness.h"

SCRATCH_SUITE(champsim_config);

typedef struct example {
    const char *json;   /* With ' for " */
    const char *values; /* KEY=VALUE, with spaces between */
    const char *said;   /* In a warning, or for a refused file in the error */
} example;

static void write_json(const char *json)
{
    char *const text = copy_text(json);
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    write_string("c.json", text);
    free(text);
}

static void expect_read(const example *examples, size_t count)
{
    for (const example *one = examples; one < examples + count; one++) {
        write_json(one->json);
        const ran read =
            shell("warmbit machine c.json >c.ini && awk '/^\\[/ {section = substr($1, 2, length($1) - 2)} "
                  "$2 == \"=\" {printf \" %%s.%%s=%%s \", section, $1, $3}' c.ini");
        cr_expect_eq(read.status, one->values ? 0 : 125, "%s: %s", one->json, read.err);
        text_list values = split_text(one->values ? one->values : "", ' ');
        for (size_t i = 0; i < values.count && one->values; i++)
            cr_expect(strstr(read.out, format_text(" %s ", values.items[i])), "%s: not %s", one->json,
                      values.items[i]);
        text_list_free(&values);
        cr_expect(!one->said || strstr(read.err, one->said), "%s: '%s' is not in: %s", one->json, one->said,
                  read.err);
    }
}

#define EXPECT_READ(...)                             \
    static const example examples[] = {__VA_ARGS__}; \
    expect_read(examples, COUNT_OF(examples))

Test(champsim_config, defaults_grow_with_what_lies_above)
{
    EXPECT_READ(
        /* The core and its walker ask the L1D; both first TLBs and the L2 ask the STLB. */
        {"{}", "l1i.size=32K l1d.size=96K l2.size=512K llc.size=2M stlb.entries=3072 core.store_queue=104",
         "L1D (sets 128, latency 5, mshr_size 24)"},
        {"{'num_cores': 4}", "core.count=4 llc.per_core=off llc.size=8M l2.size=512K", NULL},
        {"{'num_cores': 2, 'ooo_cpu': [{'L2C': 'a'}]}", "core.count=2", "(as one for each core)"},
        {"{'num_cores': 3}", "llc.size=8M", "LLC (sets 8192"},
        {"{'num_cores': 4, 'LLC': {'sets': 1024}}", "llc.size=1M", NULL},
        {"{'num_cores': 4, 'ooo_cpu': [{'L2C': 'a'}, {'L2C': 'b', 'rob_size': 9}]}",
         "l2.size=1M llc.size=4M core.rob=352", "ooo_cpu[1] (rob_size)"},
        /* Sets times the fill's latency times its bandwidth, over 16 */
        {"{'L2C': {'sets': 1024, 'latency': 8}}", "l2.mshrs=512", NULL},
        {"{'L2C': {'sets': 64, 'latency': 8, 'max_read': 3}}", "l2.mshrs=48", NULL},
        {"{'L2C': {'sets': 64, 'latency': 8, 'max_tag_check': 3, 'max_fill': 2}}", "l2.mshrs=32", NULL});
}

Test(champsim_config, dram_times_of_both_ages)
{
    EXPECT_READ({"{'physical_memory': {'frequency': 3200, 'banks': 8, 'columns': 128, 'tRP': 12.5, 'tRCD': "
                 "15, 'tCAS': 12.5}}",
                 "dram.precharge=50 dram.activate=60 dram.cas=60 dram.banks=8 dram.row=8K dram.refresh=0 "
                 "core.integer_registers=0 l1d.size=48K",
                 "before 2025"},
                /* 12.5 ns is two and a half transfers, and takes three. */
                {"{'physical_memory': {'frequency': 200, 'turn_around_time': 7}}", "dram.activate=60",
                 "tRCD 12.5 (as 15)"},
                {"{'L1I': {'prefetcher': 'no_instr'}, 'L2C': {'latency': 14}, 'PTW': {'ptw_mshr_size': 3}}",
                 "l2.latency=15 llc.latency=21 memory.walkers=3", "no_instr"},
                {"{'physical_memory': {'data_rate': 3200, 'tRP': 12.5}}", "dram.precharge=30 dram.banks=32",
                 "has both"},
                {"{'physical_memory': {'tRP': 20}}", "dram.precharge=50", "If they are nanoseconds"},
                {"{'physical_memory': {'data_rate': 800}}", "memory.bandwidth=1.6", NULL},
                {"{'physical_memory': {'data_rate': 200, 'tRAS': 3}}", "memory.bandwidth=0.4", NULL},
                /* 52 cycles at 1600 MHz, times the root of 16 gigabits, whatever the ranks */
                {"{'physical_memory': {'ranks': 4}}",
                 "dram.refresh=520 dram.refresh_interval=12000 dram.banks=128", NULL});
}

Test(champsim_config, each_level_has_its_own_latency_and_clock)
{
    EXPECT_READ(
        /* Half of a latency is for the tag check, and the first levels have 2 cycles of their own. */
        {"{'DTLB': {'latency': 20}}", "l1i.latency=4 l1d.latency=14", NULL},
        {"{'ITLB': {'latency': 20}}", "l1i.latency=13 l1d.latency=5", "the cycles that ITLB adds to a miss"},
        {"{'L2C': {'frequency': 2000, 'latency': 10}, 'LLC': {'latency': 20}}",
         "l2.latency=14 llc.latency=31 memory.latency=24", NULL},
        {"{'frequency': 3000}", "dram.activate=45", "memory.bandwidth 8.53333333 (as 8.533333)"},
        {"{'LLC': {'frequency': 8000}}", "memory.fault_latency=200", NULL},
        {"{'STLB': {'sets': 256, 'mshr_size': 2}, 'DTLB': {'mshr_size': 3}}",
         "stlb.entries=3072 memory.walkers=2", "DTLB.mshr_size 3 (as 8)"});
}

Test(champsim_config, names_and_lower_levels_decide_what_applies)
{
    EXPECT_READ(
        {"{'caches': [{'name': 'cpu0_L2C', 'sets': 2048}], 'L2C': {'sets': 64, 'ways': 4}}",
         "l2.size=512K l2.ways=4", "ignored: L2C (sets)."},
        {"{'caches': [{'name': 'L2C', 'sets': 2048}]}", "l2.size=512K", "ignored: caches[L2C] (sets)."},
        {"{'ooo_cpu': [{'L2C': 'own'}], 'L2C': {'ways': 2}}", "l2.ways=8", "ignored: L2C (ways)."},
        {"{'ooo_cpu': [{'rob_size': 9, 'L1D': {'ways': 2}}], 'lq_size': 7, 'L1D': {'sets': 8}}",
         "core.rob=9 core.load_queue=7 l1d.size=1K", NULL},
        {"{'L2C': {'lower_level': 'DRAM'}}", "l2.size=512K llc.size=0", NULL},
        {"{'L1I': {'lower_level': 'LLC'}, 'L1D': {'lower_level': 'LLC'}, 'LLC': {'sets': 64}}",
         "l2.size=0 llc.size=32K", NULL},
        {"{'L1I': {'lower_level': 'LLC'}}", "llc.size=4M", "what lies below L1I"},
        {"{'ITLB': {'lower_level': 'cpu0_PTW'}, 'DTLB': {'lower_level': 'cpu0_PTW'}}", "stlb.entries=0",
         NULL},
        {"{'L1D': {'lower_level': 'L2C'}}", NULL, "L1D.lower_level is 'L2C', which is neither"},
        {"{'LLC': {'lower_level': 'cpu0_L2C'}}", NULL, "a loop, or more than the 3 levels"});
}

Test(champsim_config, modules_in_every_spelling)
{
    EXPECT_READ({"{'L2C': {'prefetcher': 'prefetcher/next_line/'}}", "l2.prefetcher=next-line", NULL},
                {"{'L2C': {'prefetcher': {'path': '/a//next_line/.', 'class': 'other'}}}",
                 "l2.prefetcher=next-line", "L2C.prefetcher (class)"},
                {"{'L2C': {'prefetcher': ['next_line', 'ip_stride']}}", "l2.prefetcher=ip-stride",
                 "the last of its 2 modules"},
                {"{'L2C': {'prefetcher': []}, 'STLB': {'prefetcher': 'next_line'}}", "l2.prefetcher=none",
                 "STLB (prefetcher)"},
                {"{'LLC': {'replacement': 'ship'}}", "llc.replacement=ship", "ship (as the part ship)"},
                {"{'btb': 3}", NULL, "btb must be a module's name"});
}

Test(champsim_config, no_number_changes_in_silence)
{
    EXPECT_READ(
        {"{'LLC': {'size': '3MB'}}", "llc.size=4M", "LLC.size 3145728 (as 4194304)"},
        {"{'LLC': {'sets': 3000, 'size': 64}}", "llc.size=4M", "LLC.sets 3000 (as 4096)"},
        {"{'LLC': {'sets': 64, 'log2_sets': 7}}", "llc.size=128K", "ignored: LLC (sets)"},
        {"{'L1D': {'mshr_size': 5000}}", "l1d.mshrs=1024", "l1d.mshrs 5000 (as 1024)"},
        {"{'rob_size': 99.5}", NULL, "rob_size is 99.5, which is not a whole number"},
        {"{'scheduler_size': 0}", NULL, "scheduler_size is 0, but must be at least 1"},
        {"{'register_file_size': 16}", NULL, "must be at least 33"},
        {"{'physical_memory': {'channels': 0}}", NULL, "physical_memory.channels is 0"},
        {"{'L2C': {'frequency': 0}}", NULL, "L2C.frequency is 0"},
        {"{'L2C': {'ways': true}}", NULL, "L2C.ways is not a number"},
        {"{'L2C': {'latency': 4, 'fill_latency': 5}}", NULL, "fill_latency is more than its whole latency"},
        {"{'LLC': {'ways': 512}}", NULL, "LLC: llc.ways: '512' is out of range"});
}

Test(champsim_config, files_as_people_write_them)
{
    EXPECT_READ({"// mine\n/* {'rob_size': 1} */ {'name': 'a//b\\'#', # why\n'rob_size': '100'}",
                 "core.rob=100", NULL},
                {"[\n{'rob_size': 100}]", "core.rob=100", NULL},
                {"'L1D': {'ways': 2}", NULL, "put { and } around it"},
                {"[{}, {'rob_size': 100}]", NULL, "a list of 2 ChampSim configurations"},
                {"/* one\ntwo */\n{'rob_size': 100,}", NULL, "not JSON (line 3"},
                {"{'ooo_cpu': {'rob_size': 100}}", NULL, "ooo_cpu must be a list"},
                {"{'name': 'other', 'version': 1}", NULL, "none of the keys"});
}

Test(champsim_config, reads_back_from_its_print_and_from_utf_16)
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
