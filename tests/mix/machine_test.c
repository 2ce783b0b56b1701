/* Mixes of made-up traces, simulated in full, against what can be worked out by hand. A round of the loop has
 * four instructions and loads one line. Its code and its store take one line each. */
#include "support/harness.h"
#include "support/traces.h"

enum { ROUNDS = 15360, OTHER_LINES = 2 };

static void set_up(void)
{
    enter_scratch();
    write_loop_trace("stream", false, ROUNDS, ROUNDS);
    write_loop_trace("96K", false, ROUNDS, 1536);
    write_loop_trace("small", false, ROUNDS, 100);
    write_loop_trace("idle", false, 1000, 1);
}

TestSuite(mix_machine, .init = set_up, .fini = leave_scratch);

#define FULL "--method full --set dtlb.perfect=on --set itlb.perfect=on "
#define SMALL_LLC FULL "--set l2.size=0 --set llc.size=128K "

static double of_core(const json_t *mix, size_t core, const char *path)
{
    return number(json_array_get(at(mix, "cores"), core), path);
}

static double misses(const json_t *mix, size_t core, const char *level)
{
    return of_core(mix, core, format_text("structures/%s/mpki/estimate", level)) *
           of_core(mix, core, "instructions") / 1000;
}

Test(mix_machine, streams_share_a_saturated_bus_evenly)
{
    /* A line takes 32 cycles, with or without an LLC in front of memory. */
    static const char *const shapes[] = {"", "--set llc.size=0"};
    for (size_t shape = 0; shape < COUNT_OF(shapes); shape++)
        for (size_t count = 2; count <= 3; count++) {
            const json_t *const mix = result_of(
                "run", FULL "--set memory.bandwidth=2 %s --core-trace stream --core-trace stream %s",
                shapes[shape], count == 3 ? "--core-trace stream" : "");
            for (size_t core = 0; core < count; core++) {
                expect_within(of_core(mix, core, "alone_cpi/estimate"), 32 / 4.0, 0.005);
                expect_within(of_core(mix, core, "cpi/estimate"), count * 32 / 4.0, 0.005);
                expect_equal(of_core(mix, core, "counts/dram/reads/estimate"), ROUNDS + OTHER_LINES);
            }
            expect_within(number(mix, "weighted_speedup/estimate"), 1, 0.005);
            expect_within(number(mix, "harmonic_speedup/estimate"), 1.0 / count, 0.005);
            expect_within(number(mix, "worst_slowdown/estimate"), count, 0.005);
        }
}

Test(mix_machine, a_saturated_bus_goes_by_the_misses_in_flight)
{
    /* Every miss waits in the same queue, so by Little's law each core's rate is in proportion to the misses
     * that it has there: the stream's 16 MSHRs against the chase's one. */
    FILE *const file = fopen("chase", "w");
    for (uint64_t i = 0; i < 600; i++) {
        put_record(
            file, false,
            (made_record){.ip = 0x400000, .written = {1}, .read = {1}, .load = 0x7f0000000000 + i * 64});
        put_record(file, false,
                   (made_record){.ip = 0x400004, .taken = true, .written = {26}, .read = {26, 25}});
    }
    cr_assert(fclose(file) == 0);
    const json_t *const mix =
        result_of("run", FULL "--set memory.bandwidth=1 --core-trace stream --core-trace chase");
    expect_within(2 * of_core(mix, 1, "cpi/estimate"), 17 * 64, 0.1);
}

Test(mix_machine, streams_share_the_mshrs)
{
    /* Each of four is held for the LLC's 20 cycles and memory's 200. */
    const json_t *const mix = result_of(
        "run", FULL "--set memory.bandwidth=0 --set llc.mshrs=4 --core-trace stream --core-trace stream");
    for (size_t core = 0; core < 2; core++) {
        expect_within(of_core(mix, core, "alone_cpi/estimate"), 220 / 4.0 / 4, 0.01);
        expect_within(of_core(mix, core, "cpi/estimate"), 2 * 220 / 4.0 / 4, 0.01);
    }
}

Test(mix_machine, working_sets_that_each_fit_miss_together)
{
    /* Each has 12 lines in a set of 16, in an address space of its own. LRU keeps none of 24 in a cycle. */
    const json_t *const shared = result_of("run", SMALL_LLC "--core-trace 96K --core-trace 96K");
    const json_t *const each =
        result_of("run", SMALL_LLC "--set llc.per_core=on --core-trace 96K --core-trace 96K");
    for (size_t core = 0; core < 2; core++) {
        expect_equal(misses(shared, core, "llc"), ROUNDS + OTHER_LINES);
        expect_equal(misses(each, core, "llc"), 1536 + OTHER_LINES);
    }
    expect_equal(number(each, "machine/llc.size"), 256 << 10);
    const json_t *const alone = result_of("run", SMALL_LLC "--trace 96K");
    expect_equal(number(alone, "structures/llc/mpki/estimate") * 4 * ROUNDS / 1000, 1536 + OTHER_LINES);
    expect_equal(of_core(shared, 1, "alone_cpi/estimate"), number(alone, "cpi/estimate"));
}

Test(mix_machine, an_idle_neighbour_costs_nothing_and_starts_again)
{
    const json_t *const mix = result_of("run", FULL "--core-trace stream --core-trace idle");
    expect_within(of_core(mix, 0, "slowdown/estimate"), 1, 0.001);
    expect_equal(of_core(mix, 1, "instructions"), 4000);
    /* A taken branch ends a cycle's fetch, so it runs a round a cycle for as long as the stream takes. */
    expect_within(of_core(mix, 1, "simulated_instructions"), 4 * of_core(mix, 0, "cycles/estimate"), 0.02);
}

Test(mix_machine, an_inclusive_llc_evicts_from_another_core)
{
    /* The stream replaces the LLC's 2,048 lines 7.5 times. The other core's hits never reach it, so each time
     * it loses all. */
    write_loop_trace("small", false, 20 * ROUNDS, 100);
    const char *const format = SMALL_LLC "--set llc.inclusion=%s --core-trace stream --core-trace small";
    expect_equal(misses(result_of("run", format, "none"), 1, "l1d"), 101);
    const double inclusive = misses(result_of("run", format, "inclusive"), 1, "l1d");
    cr_expect(inclusive >= 7 * 101, "%g", inclusive);
}

Test(mix_machine, a_shared_part_is_told_the_core_and_counts_by_it)
{
    const json_t *const mix = result_of(
        "run", FULL
        "--plugin $BUILD/tests/by_core.so --set llc.prefetcher=by_core --core-trace stream --core-trace 96K");
    expect_equal(of_core(mix, 0, "parts/0/counters/of_last/estimate"), 0);
    expect_equal(of_core(mix, 0, "parts/0/counters/all/estimate"), ROUNDS + OTHER_LINES);
    expect_equal(of_core(mix, 1, "parts/0/counters/of_last/estimate"), 1536 + OTHER_LINES);
}

Test(mix_machine, sampling_a_plugin_policy_in_the_shared_level_warns)
{
    const char *const options = "--plugin $BUILD/tests/lip.so --core-trace stream --core-trace 96K",
                      *const sampled = "--interval 500 --fraction 20%", *const warning = "capture the LLC";
    cr_expect(warns_of(result_of("run", "%s %s --set llc.replacement=lip", options, sampled), warning));
    cr_expect(!warns_of(result_of("run", "%s %s --set l2.replacement=lip", options, sampled), warning));
    cr_expect(!warns_of(result_of("run", "%s --method full --set llc.replacement=lip", options), warning));
}

Test(mix_machine, the_order_of_the_cores_changes_nothing)
{
    const char *const options = "--machine skylake --set llc.size=96K --interval 500 --fraction 20%";
    const json_t *const one =
        result_of("run", "%s --core-trace stream --core-trace 96K --core-trace small", options);
    const json_t *const other =
        result_of("run", "%s --core-trace small --core-trace stream --core-trace 96K", options);
    cr_expect(number(one, "detailed_fraction") < 0.9, "it must warm too");
    for (size_t core = 0; core < 3; core++)
        expect_equal(of_core(one, core, "cpi/estimate"), of_core(other, (core + 1) % 3, "cpi/estimate"));
}

Test(mix_machine, one_core_is_a_plain_run)
{
    const char *const options = "--interval 100 --fraction 10% --skip 1001";
    const json_t *const plain = result_of("run", "%s --trace 96K", options), *const mix = result_of(
                                                                                 "run", "%s --core-trace 96K",
                                                                                 options);
    cr_expect(json_equal(at(plain, "cpi"), at(mix, "cores/0/cpi")) &&
              json_equal(at(plain, "counts"), at(mix, "cores/0/counts")));
    expect_equal(number(mix, "weighted_speedup/estimate"), 1);
}

Test(mix_machine, what_is_skipped_warms_and_is_not_counted)
{
    const json_t *const mix = result_of(
        "run",
        FULL "--skip 8001 --limit 9999 --core-trace 96K --core-trace stream --core-skip 0 --core-limit 400");
    expect_equal(of_core(mix, 0, "instructions"), 9999);
    expect_equal(misses(mix, 0, "llc"), 0);
    expect_equal(of_core(mix, 1, "instructions"), 400);
    expect_equal(misses(mix, 1, "llc"), 100 + OTHER_LINES);
}

Test(mix_machine, champsims_cores_are_the_most_that_a_mix_may_have)
{
    write_string("two.json", "{\"num_cores\": 2}");
    const json_t *const mix = result_of("run", "--machine two.json --core-trace small --core-trace small");
    expect_equal(number(mix, "machine/llc.size"), 4 << 20);
    expect_failure("warmbit run --machine two.json --core-trace idle --core-trace idle --core-trace idle",
                   125, "num_cores");
}

Test(mix_machine, what_cannot_serve_is_refused)
{
#define TWO "warmbit run --core-trace idle --core-trace small "
    expect_failure(TWO "--method smarts", 125, "--method smarts cannot serve a mix");
    expect_failure(TWO "--warmup cold", 125, "--warmup cold");
    expect_failure(TWO "--csv c", 125, "--csv cannot serve a mix");
    expect_failure(TWO "--trace idle", 125, "every workload is a --core");
    expect_failure(TWO "--json small", 125, "named twice");
    expect_failure(TWO "--core-input idle", 125, "a trace takes no --core-input");
    expect_failure(TWO "--set llc.size=1G --set llc.per_core=on", 125, "for each of 2 cores");
    expect_failure(TWO "--core ' '", 125, "core 2 ( ): the command is empty");
    expect_failure("warmbit run --core-limit 5 --core-trace idle", 125, "must follow");
    expect_failure("warmbit run --core-trace - --core-trace -", 125, "only one core");
    expect_failure("warmbit run $(seq 17 | sed 's/.*/--core-trace idle/')", 125, "at most 16");
    expect_failure("head -c 1000001 stream >cut; " TWO "--core-trace cut", 125,
                   "core 2 (cut): cannot read the trace cut: it is truncated");
    expect_failure(TWO "--core-trace gone", 125, "core 2 (gone)");
}
