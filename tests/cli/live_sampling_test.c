#include "support/harness.h"

/* The environment moves a live program's samples, so whether an interval holds is tested on a trace. */
SCRATCH_SUITE(sampling);

Test(sampling, a_sampled_run_is_near_the_truth_and_repeats_with_its_seed)
{
    const double truth = number(result_of("run", "--method full -- subject phases 30"), "cpi/estimate");
    const json_t *const run =
        result_of("run", "--interval 1000 --fraction 5%% --seed 5 -- subject phases 30");
    expect_within(number(run, "cpi/estimate"), truth, 0.05);
    cr_expect(number(run, "cpi/low") < number(run, "cpi/estimate") &&
              number(run, "cpi/estimate") < number(run, "cpi/high"));
    expect_within(number(run, "detailed_fraction"), 0.05, 0.12);
    expect_equal(number(run, "ipc/low"), 1 / number(run, "cpi/high"));
    double stacked = 0;
    const char *name;
    json_t *part;
    json_object_foreach(at(run, "cpi_stack"), name, part) stacked += number(part, "estimate");
    expect_equal(stacked, number(run, "cpi/estimate"));
    cr_expect(json_equal(
        at(run, "cpi"),
        at(result_of("run", "--interval 1000 --fraction 5%% --seed 5 -- subject phases 30"), "cpi")));
    /* spin takes one cycle per two of its 24 million instructions. */
    cr_expect_str_eq(text_of(at(run, "functions/0/name")), "spin");
    expect_within(number(run, "functions/0/share"), 12e6 / (truth * number(run, "instructions")), 0.1);
}

Test(sampling, short_programs_are_exact_by_default_and_honest_at_a_fraction)
{
    const json_t *const exact = result_of("run", "-- subject phases 15");
    cr_expect(number(exact, "cpi/low") == number(exact, "cpi/high") &&
              number(exact, "detailed_fraction") == 1);
    const json_t *const few = result_of("run", "--fraction 1%% -- subject phases 15");
    cr_expect(json_is_null(at(few, "cpi/low")) && json_is_null(at(few, "structures/l1d/mpki/high")) &&
              warns_of(few, "Too few samples"));
}

Test(sampling, validate_separates_bias_from_sampling_error)
{
    const json_t *const result =
        result_of("validate", "--seeds 3 --interval 2000 --fraction 5%% --set llc.size=8M "
                              "--method guided,smarts/cold,smarts/full,smarts/nsl -- subject phases 30");
    expect_equal(json_array_size(at(result, "runs")), 12);
    expect_equal(number(result, "runs/2/seed"), 3);
    expect_equal(number(result, "runs/0/validation/error"),
                 number(result, "runs/0/cpi/estimate") / number(result, "truth/cpi/estimate") - 1);
    /* The table fits the cache, so without a warm-up most of its hits become misses. */
    cr_expect(number(result, "scores/1/warmup_bias") > 0.3 && number(result, "scores/1/p_value") < 0.001);
    cr_expect(fabs(number(result, "scores/0/warmup_bias")) < 0.02);
    cr_expect(fabs(number(result, "scores/2/warmup_bias")) < 0.01 &&
              fabs(number(result, "scores/3/warmup_bias")) < 0.02);
    expect_equal(number(result, "scores/1/sampling_error"), number(result, "scores/2/sampling_error"));
}

Test(sampling, an_error_bound_reruns_with_the_same_input_and_shows_the_output_once)
{
    const ran result = shell("seq 20000 | warmbit run --json r --fraction 1%% --error 0.01%% -- sha256sum");
    cr_expect_str_eq(result.out, output_of("seq 20000 | sha256sum"));
    const json_t *const run = load_json("r");
    cr_expect(result.status == 0 && json_array_size(at(run, "rounds")) > 1);
    cr_expect_str_eq(text_at(run, "method"), "full");
    expect_within(number(run, "instructions"),
                  number(result_of("run", "-- sha256sum $(seq 20000 >f) <f"), "instructions"), 0.01);
    cr_expect(number(result_of("run", "--fraction 1%% --error 0.01%% -- sha256sum <f"), "instructions") >
              0.99 * number(run, "instructions"));
}

Test(sampling, an_error_bound_is_met_or_said_to_be_missed)
{
    const json_t *const run =
        result_of("run", "--interval 1000 --fraction 1%% --error 10%% -- subject phases 30");
    cr_expect(number(run, "cpi/high") - number(run, "cpi/low") <= 0.2 * number(run, "cpi/estimate") &&
              number(run, "detailed_fraction") < 0.5);
    expect_failure("warmbit run --error 0.01% --max-fraction 10% -- subject phases 10", 124, "not met");
    expect_failure("warmbit run --fraction 1% --error 1% -- mkdir once", 125, "exit status was 0 and then 1");
    expect_failure("warmbit run --fraction 1% --error 1% -- sh -c '[ -e mark ] && subject forks 3; : >mark'",
                   125, "behaved differently");
}

Test(sampling, seeds_that_end_in_a_full_simulation_are_exact)
{
    const json_t *const result =
        result_of("validate", "--seeds 2 --fraction 1%% --error 0.01%% -- subject phases 3");
    cr_expect_str_eq(text_at(at(result, "runs/1"), "method"), "full");
    expect_equal(number(result, "runs/1/seed"), 2);
    expect_equal(number(result, "runs/1/cpi/low"), number(result, "truth/cpi/estimate"));
    expect_equal(number(result, "scores/0/coverage"), 1);
    cr_expect(number(result, "scores/0/rounds") >= 2);
}

Test(sampling, markers_and_limits_bound_the_region)
{
    const json_t *const marked = result_of("run", "-- subject regions 3");
    expect_within(number(marked, "instructions"), 300000, 0.001);
    /* The loader alone runs more than these 16 instructions. A record has 64 bytes. */
    output_of("subject regions 1; warmbit trace --output all -- subject regions 3;"
              "warmbit trace --output t --skip 11 --count 5 -- subject regions 3");
    cr_expect_str_eq(output_of("wc -c <t"), "320\n");
    cr_expect_str_eq(output_of("od -An -v -tx8 -w64 t | cut -c-17"),
                     output_of("od -An -v -tx8 -w64 -j704 -N320 all | cut -c-17"));
    const json_t *const endless = result_of("run", "--skip 1001 --limit 3000003 -- yes >/dev/null");
    expect_equal(number(endless, "instructions"), 3000003);
    cr_expect(warns_of(endless, "stopped at the limit"));
}

/* A chain of 6 M additions, a load from each line of a table, and then, if it has an argument, a region: a
 * chain of 2 M multiplications, with a load from that table after every hundred. */
static void build_late_marker(const char *options)
{
    write_string("late.c",
                 "#include <warmbit/region.h>\nvolatile char table[1 << 16];\n"
                 "#define CHAIN(step) __asm__ volatile(\".rept 100;\" step \"; .endr\" : \"+r\"(x))\n"
                 "int main(int count, char **words) { long x = 1;"
                 "for (int i = 0; i < 60000; i++) CHAIN(\"add %0, %0\");"
                 "for (int i = 0; i < 1 << 16; i += 64) table[i];"
                 "if (count == 1) return 0; WARMBIT_REQUEST(REQUEST);"
                 "for (int i = 0; i < 20000; i++) { CHAIN(\"imul %0, %0\"); table[i * 64 & 0xffff]; } }");
    output_of(format_text("cc -O2 %s -I$SOURCE/src/recorder late.c -o late", options));
}

Test(sampling, a_limit_that_would_come_before_the_first_marker_counts_inside_the_region)
{
    build_late_marker("-DREQUEST=WARMBIT_REQUEST_BEGIN");
    /* The last lets the recorder skip, and so sets it a horizon. */
    static const char *const methods[] = {"--method full", "--skip 1001 --interval 1000 --fraction 10%",
                                          "--method smarts --warmup cold --interval 2000 --fraction 10%"};
    for (size_t r = 0; r < built_recorders(); r++)
        for (size_t i = 0; i < COUNT_OF(methods); i++) {
            const json_t *const run =
                result_of("run", "--recorder %s %s --set memory.latency=1 --limit 1000003 -- ./late x",
                          recorder_names[r], methods[i]);
            expect_equal(number(run, "instructions"), 1000003);
            /* 100 multiplications of 3 cycles, and about five instructions beside them */
            expect_within(number(run, "cpi/estimate"), 300 / 105.0, 0.05);
            cr_expect(warns_of(run, "Only the region") && !warns_of(run, "no marker was reached"));
        }
    /* The table's 1,024 lines were loaded after the limit, and are still there. */
    cr_expect(number(result_of("run", "--limit 100K -- ./late x"), "structures/l2/mpki/estimate") < 0.5);
    /* So it is with a program that another has started, once its own code has run. */
    cr_expect(warns_of(result_of("run", "--limit 3M -- env ./late x"), "Only the region"));
    output_of("warmbit profile --output plan --method random --unit 10K --samples 8 --limit 1M -- ./late x");
    expect_within(number(result_of("run", "--plan plan --limit 1M -- ./late x"), "cpi/estimate"), 300 / 105.0,
                  0.05);
}

Test(sampling, a_marker_that_never_comes_leaves_the_figures_of_the_first_instructions)
{
    static const char *const methods[] = {"--method full", "--interval 1000 --fraction 10%",
                                          "--method smarts --warmup cold --interval 2000 --fraction 10%"};
    const json_t *unmarked[COUNT_OF(methods)];
    /* The same code, with a request that means nothing. */
    build_late_marker("-DREQUEST=0x12340000");
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        unmarked[i] = result_of("run", "%s --limit 1000003 -- ./late", methods[i]);
    build_late_marker("-DREQUEST=WARMBIT_REQUEST_BEGIN");
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        const json_t *const run = result_of("run", "%s --limit 1000003 -- ./late", methods[i]);
        expect_equal(number(run, "instructions"), 1000003);
        expect_equal(number(run, "cpi/estimate"), number(unmarked[i], "cpi/estimate"));
        expect_equal(number(run, "structures/l1d/mpki/estimate"),
                     number(unmarked[i], "structures/l1d/mpki/estimate"));
        cr_expect(warns_of(run, "no marker was reached") && !warns_of(run, "stopped at the limit"));
        cr_expect(!warns_of(unmarked[i], "marker"));
    }
}

Test(sampling, a_live_run_and_its_trace_agree)
{
    output_of("seq 12000 >input; warmbit trace --output t.zst -- gzip -c input >/dev/null");
    const json_t *const live = result_of("run", "-- gzip -c input >/dev/null"), *const traced = result_of(
                                                                                    "run", "--trace t.zst");
    static const char *const counts[] = {
        "instructions", "mix/conditional_branches", "mix/jumps",   "mix/indirect_jumps",
        "mix/calls",    "mix/indirect_calls",       "mix/returns", "mix/other_branches"};
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        expect_equal(number(traced, counts[i]), number(live, counts[i]));
    expect_within(number(traced, "structures/l1d/mpki/estimate"),
                  number(live, "structures/l1d/mpki/estimate"), 0.05);
    expect_within(number(traced, "structures/branch/mpki/estimate"),
                  number(live, "structures/branch/mpki/estimate"), 0.01);
}

Test(sampling, a_paired_comparison_finds_the_speed_up)
{
    const json_t *const result =
        result_of("compare", "--against-full --interval 2000 --fraction 5%% --vary llc.size=1M,8M,1M "
                             "-- subject phases 20");
    const double truth = number(result, "full/machines/1/speedup/estimate");
    expect_within(number(result, "machines/1/speedup/estimate"), truth, 0.05);
    cr_expect_str_eq(text_of(at(result, "machines/1/verdict")), "faster");
    cr_expect(number(result, "machines/1/p_value") < 0.001);
    /* The same machine again differs in no sample, though each CPI is uncertain. */
    cr_expect_str_eq(text_of(at(result, "machines/2/verdict")), "not resolved at this fraction");
    expect_equal(number(result, "machines/2/speedup/high"), 1);
    cr_expect(number(result, "machines/2/result/cpi/high") >
              1.01 * number(result, "machines/2/result/cpi/low"));
}

Test(sampling, a_plan_serves_its_own_program_only)
{
    output_of("warmbit profile --output plan --unit 20K --samples 8 -- subject phases 4");
    const json_t *const planned =
        result_of("run", "--plan plan --warmup blrl:90%% --machine mrrl -- subject phases 4");
    const json_t *const direct = result_of(
        "run",
        "--method random --unit 20K --samples 8 --warmup blrl:90%% --machine mrrl -- subject phases 4");
    expect_equal(number(planned, "cpi/estimate"), number(direct, "cpi/estimate"));
    expect_failure("warmbit run --plan plan -- subject phases 5", 125,
                   "another program or other arguments: subject phases 4");
    output_of("seq 1000 >data; warmbit profile --output plan --method random -- sort data; seq 9000 >data");
    expect_failure("warmbit run --plan plan -- sort data", 125, "its input has changed");
}
