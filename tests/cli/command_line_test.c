#include "support/harness.h"
#include "support/traces.h"

static void set_up(void)
{
    enter_scratch();
    write_loop_trace("t", false, 20000, 2000);
}

TestSuite(command_line, .init = set_up, .fini = leave_scratch);

Test(command_line, mistakes_are_named)
{
    static const char *const cases[][2] = {
        {"walk", "unknown command 'walk'"},
        {"run", "nothing to simulate"},
        {"run --trace t -- true", "not both"},
        {"run --frac 1% --trace t", "unknown option --frac"},
        {"run --seeds 3 --trace t", "--seeds does not apply"},
        {"run --fraction 1 --trace t", "--fraction: '1' is ambiguous"},
        {"run --fraction -- true", "--fraction needs a value"},
        {"run --confidence 100% --trace t", "--confidence"},
        {"run --method best --trace t", "choose from guided, transparent"},
        {"run --warmup fixed --trace t", "like fixed:100"},
        {"run --warmup mrrl:99% --trace t", "must know its samples beforehand"},
        {"run --method simpoint --error 1% --trace t", "no fraction to raise"},
        {"run --samples 5 --trace t", "--samples is for --method random"},
        {"run --set l1d.size --trace t", "KEY=VALUE"},
        {"run --machine modern --machine mrrl --trace t", "'warmbit compare' takes several"},
        {"compare --trace t", "nothing to compare"},
        {"compare --vary llc.size=2M,2100 --trace t", "machine llc.size=2100: llc.size = 2100"},
        {"compare --vary core.rob=$(seq -s, 300) --trace t", "more than 256 machines"},
        {"compare --vary llc.replacement=fifo,ship --reweight mpkilru --trace t", "lru"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        expect_failure(format_text("warmbit %s", cases[i][0]), 125, cases[i][1]);
}

Test(command_line, outputs_are_checked_first_and_replaced_whole)
{
    expect_failure("warmbit run --json no/such/folder --trace missing", 125, "cannot write no/such/folder");
    expect_failure("warmbit run --html . --trace t", 125, "Is a directory");
    expect_failure("warmbit run --json ./t --trace t", 125, "named twice");
    expect_failure("warmbit run --csv /dev/full --json kept --trace t", 125, "No space left");
    expect_equal(number(load_json("kept"), "instructions"), 80000);
    expect_failure("warmbit trace --output /dev/full --trace t", 125, "No space left");
    expect_failure("warmbit machine modern >/dev/full", 125, "No space left");
    expect_failure("echo old >r; ulimit -f 2; warmbit run --quiet --json r --trace t", 125, "File too large");
    cr_expect_str_eq(output_of("cat r; ls -A | grep warmbit; :"), "old\n");
    expect_contains(output_of("ln -s r link; warmbit run --json link --trace t; test -L link && cat r"),
                    "\"cpi\"");
}

Test(command_line, the_csv_has_a_row_per_sample_that_adds_up)
{
    const json_t *const run = result_of("run", "--method full --csv s.csv --trace t");
    const char *const sums =
        output_of("awk -F, 'NR > 1 { rows++; cycles += $4 } END { print rows, cycles }' s.csv");
    cr_expect_str_eq(sums, format_text("8 %.0f\n", number(run, "cpi/estimate") * 80000));
}

Test(command_line, a_grid_varies_the_last_key_fastest_whatever_the_threads)
{
    const char *const grid = "--vary l1d.size=48K,192K --vary llc.replacement=lru,fifo --trace t";
    const json_t *const result = result_of("compare", "--threads 4 %s", grid), *const serial = result_of(
                                                                                   "compare",
                                                                                   "--threads 1 %s", grid);
    cr_expect_str_eq(text_of(at(result, "machines/1/name")), "l1d.size=48K llc.replacement=fifo");
    cr_expect_str_eq(text_of(at(result, "machines/1/verdict")), "the same");
    cr_expect(warns_of(at(result, "machines/1/result"), "hardly exercised") &&
              !warns_of(at(result, "machines/0/result"), "hardly"));
    cr_expect(json_equal(at(result, "machines/3/speedup"), at(serial, "machines/3/speedup")));
    expect_equal(number(result, "machines/2/speedup/estimate"),
                 number(result_of("run", "--trace t"), "cpi/estimate") /
                     number(result_of("run", "--set l1d.size=192K --trace t"), "cpi/estimate"));
}

/* Loads go to random lines of a table whose size changes every so often. */
static void write_phased_trace(void)
{
    FILE *const file = fopen("phased", "w");
    uint64_t random = 1, lines = 1;
    for (uint64_t i = 0; i < 600000; i++) {
        lines = i % 20000 ? lines : (uint64_t)256 << next_random(&random) % 8;
        const uint64_t address = i % 4 ? 0 : 0x7f0000000000 + next_random(&random) % lines * 64;
        put_record(file, false,
                   (made_record){.ip = 0x400000 + i % 60 * 4, .written = {1}, .read = {1}, .load = address});
    }
    fclose(file);
}

Test(command_line, intervals_hold_the_true_cpi_and_speed_up)
{
    write_phased_trace();
    const json_t *const result = result_of(
        "validate", "--seeds 10 --interval 100 --fraction 20%% --vary llc.size=1M,2M --trace phased");
    const double truth = number(result, "truth/machines/1/speedup/estimate");
    expect_equal(number(result, "scores/0/coverage"), 1);
    for (size_t i = 0; i < 10; i++) {
        const json_t *const machines = at(json_array_get(at(result, "runs"), i), "machines");
        const wb_estimate speedup = estimate_at(at(machines, "1"), "speedup"),
                          cpi = estimate_at(at(machines, "1/result"), "cpi");
        cr_expect(speedup.low < truth && truth < speedup.high);
        cr_expect((speedup.high - speedup.low) / speedup.value < (cpi.high - cpi.low) / cpi.value);
    }
}

Test(command_line, a_comparison_shows_what_is_bounded_and_each_part_once)
{
    const ran result =
        shell("warmbit compare --vary core.rob=16,32 --fraction 0.5 --interval 100 --json r --trace t");
    const json_t *const other = at(load_json("r"), "machines/1");
    expect_equal(number(other, "result/rounds/0/half_width"),
                 (number(other, "speedup/high") - number(other, "speedup/low")) / 2 /
                     number(other, "speedup/estimate"));
    expect_contains(result.err, "core.rob=16: branch gshare");
    cr_expect(!strstr(result.err, "core.rob=32: branch gshare"));
}

Test(command_line, a_piped_trace_can_be_run_again)
{
    output_of("gzip <t | warmbit run --json r --fraction 1% --error 1% --trace -");
    cr_expect(json_array_size(at(load_json("r"), "rounds")) == 2 &&
              number(load_json("r"), "instructions") == 80000);
}

Test(command_line, plug_ins_of_each_kind_take_effect)
{
    /* 2,000 lines loop through 64 sets of 12. LRU keeps none; insertion at the LRU end keeps 11 ways, less
     * the stored line's, for 9 of the 10 passes. */
    const json_t *const policy =
        result_of("run", "--plugin $BUILD/tests/lip.so --set l1d.replacement=lip --trace t");
    expect_within(number(policy, "structures/l1d/mpki/estimate"), (20000 - 9 * (64 * 11 - 1)) / 80.0, 0.002);
    const json_t *const predictor = result_of(
        "run", "--plugin $BUILD/tests/last_outcome.so --set branch.predictor=last-outcome --trace t");
    expect_equal(number(predictor, "structures/branch/mpki/estimate"), 1 / 80.0);
    const json_t *const prefetcher = result_of(
        "run", "--plugin $BUILD/tests/buddy.so --set l1d.prefetcher=buddy --set l1d.mshrs=1024 --trace t");
    expect_within(number(prefetcher, "structures/l1d/prefetch/coverage"), 0.5, 0.001);
    expect_within(number(prefetcher, "structures/l1d/prefetch/accuracy"), 1, 0.002);
    const json_t *const sampled =
        result_of("run", "--plugin $BUILD/tests/lip.so --set l2.replacement=lip --method transparent "
                         "--interval 100 --fraction 50%% --trace t");
    cr_expect(number(sampled, "warm_curves/l2.lip.last_hit/0") < 1);
}

Test(command_line, bad_plug_ins_are_refused)
{
    expect_failure("warmbit run --plugin $BUILD/tests/old_abi.so --trace t", 125,
                   "ABI version 42, and this Warmbit has version 1");
    expect_failure("warmbit run --plugin t --trace t", 125, "cannot load the plug-in t");
    expect_failure("warmbit machine modern --plugin $BUILD/tests/lip.so --plugin $BUILD/tests/lip.so", 125,
                   "named 'lip' already");
}

Test(command_line, what_cannot_both_hold_is_refused)
{
    expect_failure("warmbit run --trace t --trace u", 125, "--trace t and --trace u cannot both hold");
    expect_failure("warmbit trace --limit 5 --count 6 --trace t --output o", 125, "--limit 5 and --count 6");
    expect_failure("warmbit run --set llc.size=1M --set LLC.size=4M --trace t", 125,
                   "llc.size=1M is overruled");
    expect_failure("warmbit compare --set llc.size=1M --vary llc.size=2M,4M --trace t", 125,
                   "both set and varied");
    expect_failure("warmbit run --set llc.ship.entries=64 --trace t", 125,
                   "llc.ship.entries would have no effect");
    expect_failure("warmbit machine modern --set llc.ship.entries=64", 125,
                   "llc.ship.entries would have no effect");
    expect_failure("echo llc.ship.entries = 64 >m.ini; warmbit run --machine m.ini --trace t", 0,
                   "m.ini:1: llc.ship.entries has no effect");
    output_of(
        "warmbit run --seed 2 --seed 2 --set llc.size=1M --set llc.size=1024K --quiet --quiet --trace t");
}

Test(command_line, a_wrong_unit_for_simpoints_is_named)
{
    write_string("p", "10 0\n40 1\n70 2\n");
    write_string("w", "0.5 0\n0.25 1\n0.25 2\n");
    const char *const options = "--simpoints p --weights w --interval 100 --trace t --unit";
    cr_expect(!warns_of(result_of("run", "%s 1000", options), "--unit"));
    cr_expect(warns_of(result_of("run", "%s 100", options), "first 8.9% of the run. --unit is 100"));
    expect_failure(format_text("warmbit run %s 10000", options), 125,
                   "every simpoint lies past the run's end");
}

Test(command_line, vectors_read_alike_in_any_encoding_and_endless_input_ends)
{
    write_string("v", "T:1:10 :2:5\nT:1:10 :2:5\n# a note\nT:7:15\nT:7:15\n");
    const char *const expected = output_of("warmbit simpoint v --weights -");
    static const char *const variants[] = {"iconv -t UTF-16", "iconv -t UTF-16BE", "iconv -t UTF-32",
                                           "tr '\\n' '\\r'",
                                           "sed 's/$/\\r/; s/^/ /' | iconv -t UTF-16LE | gzip"};
    for (size_t i = 0; i < COUNT_OF(variants); i++)
        cr_expect_str_eq(output_of(format_text("(%s) <v | warmbit simpoint - --weights -", variants[i])),
                         expected);
    expect_failure("warmbit simpoint /dev/zero", 125, "not a text file");
}

Test(command_line, thin_or_dear_samples_are_shown_with_the_number)
{
    cr_expect(warns_of(
        result_of("run", "--method smarts --warmup fixed:10 --fraction 5%% --interval 100 --trace t"),
        "ran in detail, not 5%"));
    expect_failure("warmbit validate --method transparent --fraction 1% --seeds 1 --trace t", 0,
                   "transparent/adaptive: ");
    const char *const seeds = "warmbit validate --method transparent --warmup fixed:1,fixed:2 --interval 100 "
                              "--fraction 5% --seeds 9 --trace t 2>&1 | grep -c 'Too few samples'";
    cr_expect_str_eq(output_of(seeds), "2\n");
}

/* The trace loads 2,000 lines ten times over, and each of its regions is entered once in each pass. */
Test(command_line, a_part_has_parameters_counters_and_storage)
{
    const json_t *const both =
        result_of("compare", "--plugin $BUILD/tests/region.so --set l1d.prefetcher=region --set "
                             "l1d.mshrs=1024 --vary l1d.region.lines=2,4 --html page --trace t");
    expect_equal(number(both, "machines/1/result/machine/l1d.region.lines"), 4);
    expect_equal(number(both, "machines/0/result/parts/0/storage_bits"), 16 * 32);
    /* The stored line's region is one more. */
    expect_within(number(both, "machines/0/result/parts/0/counters/regions/estimate"), 20000 / 2.0, 0.001);
    expect_within(number(both, "machines/1/result/parts/0/counters/regions/estimate"), 20000 / 4.0, 0.001);
    expect_within(number(both, "machines/1/result/counts/l1d/prefetches_useful/estimate"), 20000 * 3 / 4.0,
                  0.001);
    expect_equal(number(both, "machines/0/result/counts/l1d/load_accesses/estimate"), 20000);
    expect_contains(output_of("cat page"), "l1d region</td><td>storage, bits");
    const json_t *const sampled =
        result_of("run", "--plugin $BUILD/tests/region.so --set l1d.prefetcher=region --set l1d.mshrs=1024 "
                         "--fraction 20%% --interval 200 --trace t");
    cr_expect(number(sampled, "parts/0/counters/regions/low") <= 5001 &&
              number(sampled, "parts/0/counters/regions/high") >= 5001);
}

Test(command_line, a_part_in_cplusplus_is_torn_down_and_its_own_state_is_named)
{
    if (shell("command -v g++").status)
        cr_skip_test("there is no C++ compiler");
    output_of("g++ -std=c++20 -shared -fPIC -I$SOURCE/sram -I$SOURCE/src/model "
              "$SOURCE/examples/plugins/unbounded.cpp -o unbounded.so");
    const ran sampled = shell("warmbit run --plugin unbounded.so --set branch.btb=unbounded --fraction 20%% "
                              "--interval 200 --json r --trace t");
    expect_contains(sampled.err, "The BTB unbounded in btb keeps state outside SRAMs");
    expect_contains(sampled.err, "unbounded: held 1 branches");
    cr_expect(json_is_false(at(load_json("r"), "parts/1/warmth_measured")));
}

Test(command_line, the_costliest_load_and_the_raw_counts_are_reported)
{
    const json_t *const run = result_of("run", "--set core.rob=1 --set memory.page=1G --trace t");
    /* Each of the 2,000 lines comes once from memory and nine times from the second level. */
    expect_equal(number(run, "costly_loads/0/events"), 20000);
    expect_within(number(run, "counts/l1d/mean_miss_latency/estimate"), (235 + 9 * 15) / 10.0, 0.01);
    expect_equal(number(run, "counts/l2/load_hits/estimate"), 18000);
    expect_equal(number(run, "counts/dram/reads/estimate"), 2000 + 2);
    expect_equal(number(run, "counts/branch/conditional_mispredictions/estimate"), 0);
}
