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
        {"compare --vary llc.size=2M,3M --trace t", "machine llc.size=3M: llc.size = 3M"},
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
