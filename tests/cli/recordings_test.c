/* `warmbit record`, and runs from what it writes. */
#include "report/stored_pairing.h"
#include "support/harness.h"

SCRATCH_SUITE(recordings);

/* Of tests/programs/two_loops.s: 80,000 rounds of 200, and 8 instructions around them, 120 times. */
static const double two_loops_instructions = 120 * (80000 * 200.0 + 8) + 4;

#define TWO_LOOPS "--trace $SOURCE/tests/formats/recording-1"

static void expect_same_figures(const json_t *one, const json_t *other)
{
    static const char *const keys[] = {
        "instructions",     "cpi", "cpi_stack",         "structures",          "counts",
        "functions/0/name", "mix", "program/processes", "program/exit_status", "warnings"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        cr_expect(json_equal(at(one, keys[i]), at(other, keys[i])), "%s", keys[i]);
}

static void expect_as_live(const char *recorded_with, const char *replayed_with, const char *program)
{
    output_of(format_text("warmbit record --output r %s -- %s", recorded_with, program));
    json_t *const live = result_of("run", "--method full %s %s -- %s", recorded_with, replayed_with, program),
                  *const replayed = result_of("run", "--method full %s --trace r", replayed_with);
    /* Only a live program is stopped at the limit. */
    if (*replayed_with)
        json_array_clear(at(live, "warnings"));
    expect_same_figures(live, replayed);
}

Test(recordings, a_short_one_gives_what_the_program_does)
{
    expect_as_live("", "", "subject phases 2");
    expect_as_live("--skip 300001 --limit 200003", "", "subject phases 2");
    expect_as_live("", "--skip 300001 --limit 200003", "subject phases 2");
    expect_as_live("", "", "sh -c 'subject phases 1; subject phases 1'");
}

static void build_regions(long rounds_before)
{
    write_string("regions.c",
                 format_text("#include <warmbit/region.h>\nvolatile char table[1 << 16];\n"
                             "void touch(void) { for (int i = 0; i < 1 << 16; i += 64) table[i]; }\n"
                             "int main(void) { long left = %ld;"
                             "__asm__ volatile(\"1: .rept 198; nop; .endr; dec %%0; jnz 1b\" : \"+r\"(left));"
                             "for (int i = 0; i < 3; i++) {"
                             "touch(); WARMBIT_REGION_BEGIN(); touch(); WARMBIT_REGION_END(); } }",
                             rounds_before));
    output_of("cc -O2 -I$SOURCE/src/recorder regions.c -o regions");
}

Test(recordings, regions_are_kept_and_begin_warm)
{
    build_regions(1000);
    output_of("warmbit record --output early -- ./regions");
    /* A live run has simulated what came before the first marker, and not only warmed on it. */
    const json_t *const live = result_of("run", "-- ./regions"), *const early =
                                                                     result_of("run", "--trace early");
    cr_expect(json_equal(at(live, "mix"), at(early, "mix")) &&
              json_equal(at(live, "warnings"), at(early, "warnings")));
    expect_within(number(early, "cpi/estimate"), number(live, "cpi/estimate"), 0.05);
    build_regions(10000000);
    output_of("warmbit record --output late -- ./regions");
    const json_t *const run = result_of("run", "--trace late");
    cr_expect(warns_of(run, "only the last few million"));
    cr_expect(number(run, "instructions") < 20000 && number(run, "counts/l2/load_hits/estimate") > 2000 &&
              number(run, "counts/l2/load_misses/estimate") == 0);
}

Test(recordings, the_end_of_a_long_skip_warms_as_all_of_it_does)
{
    output_of("cc -nostdlib -static $SOURCE/tests/programs/two_loops.s -o loops");
    const char *const region = "--skip 1214M --limit 3M";
    output_of(format_text("warmbit record --output r %s -- ./loops", region));
    const json_t *const live = result_of("run", "%s -- ./loops", region), *const replayed =
                                                                              result_of("run", "--trace r");
    cr_expect(json_equal(at(live, "counts/llc"), at(replayed, "counts/llc")) &&
              json_equal(at(live, "warnings"), at(replayed, "warnings")));
}

Test(recordings, it_needs_neither_the_program_nor_a_name_of_its_own)
{
    output_of("cp $(command -v subject) gone; warmbit record --output r.xz -- ./gone phases 2");
    const json_t *const before = result_of("run", "--fraction 20%% --interval 1000 --trace r.xz");
    output_of("rm gone");
    expect_same_figures(before, result_of("run", "--fraction 20%% --interval 1000 --trace - <r.xz"));
    cr_expect(strncmp(text_of(at(before, "functions/0/name")), "code at", 7) != 0);
    expect_contains(output_of("warmbit report r.xz"), "./gone phases 2");
    const json_t *const narrow =
        result_of("run", "--fraction 2%% --interval 1000 --error 0.5%% --trace r.xz");
    cr_expect(json_array_size(at(narrow, "rounds")) > 1);
    write_string("s.ini", "[study]\nvary = core.rob=32,64\n[workload r]\ntrace = r.xz\n");
    expect_contains(output_of("warmbit sweep s.ini --output o; cat o/results.csv"), ",done,");
}

Test(recordings, a_long_one_holds_windows_and_is_the_same_each_time)
{
    output_of("cc -nostdlib -static $SOURCE/tests/programs/two_loops.s -o loops;"
              "warmbit record --output a -- ./loops; warmbit record --output b -- ./loops; cmp a b");
    const json_t *const replayed = result_of("run", "--fraction 0.1%% --trace a"),
                        *const live = result_of("run", "--threads 2 -- ./loops");
    expect_equal(number(replayed, "instructions"), two_loops_instructions);
    cr_expect(number(replayed, "recorded_fraction") < 0.7);
    expect_equal(number(replayed, "windows"), number(live, "windows"));
    expect_within(number(replayed, "lead_in_fraction"), number(live, "lead_in_fraction"), 1e-5);
    expect_within(number(replayed, "cpi/estimate"), number(live, "cpi/estimate"), 0.01);
}

/* With a perfect cache, 79 rounds in 80 take 198 cycles, and the other is as quick as 6 a cycle allows. */
Test(recordings, format_1_opens_and_gives_the_same_digits_on_any_host)
{
    const char *const options = "--fraction 0.1% --set l1d.perfect=on --set dtlb.perfect=on " TWO_LOOPS;
    const json_t *const run = result_of("run", "--threads 2 %s", options);
    expect_equal(number(run, "instructions"), two_loops_instructions);
    const double truth = (79 * 198 + 34) / 80.0 / 200;
    cr_expect(number(run, "cpi/low") <= truth && truth <= number(run, "cpi/high"));
    expect_within(number(run, "cpi/estimate"), truth, 0.005);
    cr_expect_str_eq(text_of(at(run, "functions/0/name")), "chain");
    setenv("GLIBC_TUNABLES", "glibc.cpu.hwcaps=-AVX2,-FMA,-AVX512F", true);
    expect_same_figures(run, result_of("run", "--threads 1 %s", options));
    cr_expect(
        !json_equal(at(run, "pairing/draw"), at(result_of("run", "--seed 2 %s", options), "pairing/draw")));
}

Test(recordings, skip_and_limit_cut_through_windows_and_gaps)
{
    const json_t *const run = result_of("run", "--skip 1100000007 --limit 700000001 " TWO_LOOPS);
    expect_equal(number(run, "instructions"), 700000001);
    expect_within(number(run, "mix/conditional_branches") / 700000001, 1.0 / 200, 0.01);
    const ran empty = shell("warmbit run --skip 1919M --limit 100K " TWO_LOOPS);
    expect_contains(empty.err, "holds too little of this part");
}

Test(recordings, it_says_what_it_cannot_serve)
{
    expect_failure("warmbit run --method full " TWO_LOOPS, 125, "--record-all");
    expect_failure("warmbit validate " TWO_LOOPS, 125, "holds only windows");
    expect_failure("warmbit trace --output t " TWO_LOOPS, 125, "holds only windows");
    expect_failure("warmbit run --fraction 0.1% --error 0.001% " TWO_LOOPS, 124, "holds too little");
    cr_expect(warns_of(result_of("run", "--fraction 90%% --skip 1.5G --limit 150M " TWO_LOOPS),
                       "holds too little to simulate 90%"));
    cr_expect(
        warns_of(result_of("run", "--fraction 0.1%% --set llc.size=32M " TWO_LOOPS), "--for-cache 32M"));
}

Test(recordings, stored_runs_pair_as_a_comparison_does)
{
    static const char *const changes[] = {"", "--set llc.size=8M",
                                          "--set core.rob=32 --set branch.predictor=bimodal", ""};
    const char *const options = "--fraction 0.1% " TWO_LOOPS;
    json_t *runs[COUNT_OF(changes)];
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        output_of(format_text("warmbit machine modern %s >%zu.ini", changes[i], i));
        runs[i] = i + 1 < COUNT_OF(changes) ? result_of("run", "--machine %zu.ini %s", i, options) : runs[0];
    }
    const json_t *const together =
        result_of("compare", "--machine 0.ini --machine 1.ini --machine 2.ini --machine 3.ini %s", options);
    failure why;
    for (size_t i = 1; i < COUNT_OF(changes); i++) {
        const json_t *const paired = pair_stored_runs(runs[0], runs[i], COUNT_OF(changes) - 1, &why),
                            *const compared = json_array_get(at(together, "machines"), i);
        cr_assert(paired, "%s", why.text);
        static const char *const keys[] = {"speedup/estimate", "speedup/low", "speedup/high",
                                           "warmup_allowance"};
        for (size_t key = 0; key < COUNT_OF(keys); key++)
            expect_within(number(paired, keys[key]), number(compared, keys[key]), 1e-7);
        expect_within(number(paired, "p_value"), number(compared, "p_value"), 1e-3);
        cr_expect(json_equal(at(paired, "verdict"), at(compared, "verdict")));
    }
    cr_expect(!pair_stored_runs(runs[0], result_of("run", "--seed 2 %s", options), 1, &why));
    expect_contains(why.text, "different samples");
    json_object_set_new(at(runs[1], "pairing"), "terms", json_string("1 x"));
    cr_expect(!pair_stored_runs(runs[0], runs[1], 1, &why));
    expect_contains(why.text, "damaged");
    json_object_del(runs[1], "pairing");
    cr_expect(!pair_stored_runs(runs[0], runs[1], 1, &why));
    expect_contains(why.text, "older versions");
}

Test(recordings, bad_input_is_refused_by_name)
{
    output_of("warmbit record --output r -- subject phases 1; head -c -9 r >cut;"
              "cp r hurt; printf XX | dd of=hurt bs=1 seek=3000 conv=notrunc");
    expect_failure("warmbit run --trace cut", 125, "cut");
    expect_failure("warmbit run --trace hurt", 125, "hurt: it is damaged");
    expect_failure("warmbit report hurt", 125, "hurt: it is damaged");
    expect_failure("cat r | warmbit run --trace -", 125, "cannot be read from a pipe");
    expect_failure("warmbit report r --html page", 125, "is a recording");
    expect_failure("warmbit record -- true", 125, "--output");
    expect_failure("warmbit record --output - -- true", 125, "must be a file");
    expect_failure("warmbit record --output none/r -- true", 125, "none/r");
    expect_failure("warmbit record --output r --for-cache big -- true", 125, "--for-cache");
    expect_failure("warmbit record --output r --skip 1G -- true", 125, "leaves nothing");
    expect_failure("warmbit record --output r -- no-such-program", 127, "no-such-program");
    expect_contains(output_of("warmbit report r"), "subject phases 1");
}
