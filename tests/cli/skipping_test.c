/* Runs in which the recorder skips, against runs in which it does not. */
#include "cli/simulate.h"
#include "request/trials.h"
#include "source/live/markers.h"
#include "support/harness.h"

SCRATCH_SUITE(skipping);

/* The first of some sampled lanes. A second makes the recorder write everything, as validate's full
 * simulation does, and takes far less time. */
static json_t *first_of_lanes(int count, const char *words)
{
    options given;
    experiment test;
    failure why;
    cr_assert(options_parse(&given, VALIDATE,
                            split_text(format_text("--seeds %d %s", count, words), ' ').items, &why) &&
                  prepare_experiment(&given, &test, &why),
              "%s", why.text);
    test.first_is_truth = false;
    cr_assert(add_trials(&given, WB_METHOD_GUIDED, &test, &why) && experiment_run(&test, &why), "%s",
              why.text);
    return run_result(&test, &test.trials[0], 0, false);
}

static void expect_same_figures(const json_t *one, const json_t *other)
{
    static const char *const keys[] = {"instructions",
                                       "samples",
                                       "recorded_fraction",
                                       "cpi/estimate",
                                       "cpi/low",
                                       "structures/branch/mpki/high",
                                       "structures/llc/mpki/high"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        cr_expect(fabs(number(one, keys[i]) - number(other, keys[i])) <= 1e-12 * number(one, keys[i]),
                  "%s: %.12g and %.12g", keys[i], number(one, keys[i]), number(other, keys[i]));
}

Test(skipping, validate_judges_what_run_does_with_windows)
{
    /* Each call goes through a pointer, runs 200 instructions and touches one byte of 4 MB. */
    write_string(
        "steady.c",
        "volatile char table[1 << 22]; unsigned state;"
        "void step(void) { __asm__(\".rept 200; nop; .endr\"); table[(state = state * 69069 + 1) >> 10]++; }"
        "void (*volatile call)(void) = step;"
        "int main(void) { for (int i = 0; i < 11000000; i++) call(); }");
    output_of("cc -O2 steady.c -o steady");
    const char *const words = "--fraction 0.1% -- ./steady";
    const json_t *const alone = first_of_lanes(1, words);
    cr_expect(number(alone, "windows") >= 3 && number(alone, "recorded_fraction") < 0.9, "%g %g",
              number(alone, "windows"), number(alone, "recorded_fraction"));
    expect_same_figures(alone, first_of_lanes(2, words));
}

Test(skipping, transparent_records_only_its_samples)
{
    const char *const options = "--method transparent --warmup fixed:3 --fraction 10% -- sh -c 'subject "
                                "phases 20; subject phases 20'";
    const json_t *const run = result_of("run", "%s", options);
    expect_within(number(run, "recorded_fraction"), number(run, "detailed_fraction"), 0.02);
    expect_same_figures(run, at(result_of("validate", "--seeds 1 %s", options), "runs/0"));
    const json_t *const recorded = result_of("run", "--record-all %s", options);
    cr_expect(number(recorded, "recorded_fraction") == 1 && json_equal(at(recorded, "cpi"), at(run, "cpi")));
}

Test(skipping, threads_take_the_same_turns_whatever_was_skipped)
{
    output_of("cc -O2 -D_GNU_SOURCE -pthread $SOURCE/tests/programs/tasks.c -o tasks");
    const char *const options =
        "--method transparent --warmup fixed:1 --fraction 5% --interval 1000 -- ./tasks spinning";
    cr_expect(json_equal(at(result_of("run", "%s", options), "cpi"),
                         at(result_of("run", "--record-all %s", options), "cpi")));
}

Test(skipping, a_pipeline_loses_no_instruction)
{
    output_of("seq 200000 >numbers");
    const char *const options =
        "--method transparent --fraction 1% -- sh -c 'gzip -c numbers | gzip -d | cksum'";
    /* How much each read gets depends on timing. */
    expect_within(number(result_of("run", "%s", options), "instructions"),
                  number(result_of("run", "--record-all %s", options), "instructions"), 0.002);
}

static void build_late_region(const char *options)
{
    write_string("late.c", "#include <warmbit/region.h>\nvolatile char table[1 << 16];\n"
                           "void touch(void) { for (int i = 0; i < 1 << 16; i += 64) table[i]; }\n"
                           "int main(void) { touch(); long left = 100000000;"
                           "__asm__ volatile(\"1: .rept 18; nop; .endr; dec %0; jnz 1b\" : \"+r\"(left));"
                           "WARMBIT_REGION_BEGIN(); touch(); WARMBIT_REGION_END(); }");
    output_of(format_text("cc %s -I$SOURCE/src/recorder late.c -o late", options));
}

Test(skipping, a_marked_region_after_a_long_start_begins_warm)
{
    static const char *const levels[] = {"-O0", "-Os", "-O3"};
    for (size_t i = 0; i < COUNT_OF(levels); i++) {
        build_late_region(levels[i]);
        cr_expect(file_holds_marker("late"), "%s", levels[i]);
    }
    cr_expect(!file_holds_marker("/bin/sh") && !file_holds_marker("none"));
    const json_t *const run = result_of("run", "--fraction 0.01%% -- ./late");
    cr_expect(number(run, "structures/l2/warm_fraction") == 1 &&
              number(run, "structures/l2/mpki/estimate") < 1);
}

Test(skipping, a_long_rep_between_windows_is_not_overlooked)
{
    write_string("clear.s", ".bss; buffer: .skip 1 << 28; .text; .globl _start; _start:"
                            "\n.macro spin rounds\n mov $\\rounds, %ebx; 1: .rept 18; add $1, %eax; .endr; "
                            "dec %ebx; jnz 1b\n.endm\n"
                            "spin 100000000; mov $buffer, %edi; mov $1 << 28, %ecx; rep stosb; spin 100000;"
                            "mov $60, %eax; xor %edi, %edi; syscall\n");
    output_of("cc -nostdlib -static clear.s -o clear");
    const json_t *const run = result_of("run", "--fraction 0.1%% -- ./clear");
    /* A chain of 18 additions in 20 instructions, and 8 bytes a cycle to memory and back */
    const double truth = 0.9 + 2 * (1 << 28) / 8.0 / number(run, "instructions");
    cr_expect(number(run, "recorded_fraction") < 1 && number(run, "cpi/low") <= truth &&
              truth <= number(run, "cpi/high"));
}

Test(skipping, a_counter_keeps_its_cycle_from_one_window_to_the_next)
{
    write_string("flip.s", ".text; .globl _start; _start: mov $12000000, %ebx;"
                           "1: .rept 196; nop; .endr; test $1, %bl; jnz 2f; nop; nop; 2: dec %ebx; jnz 1b;"
                           "mov $60, %eax; xor %edi, %edi; syscall\n");
    output_of("cc -nostdlib -static flip.s -o flip");
    const json_t *const run = result_of("run", "--fraction 0.01%% --set branch.predictor=bimodal -- ./flip");
    /* The counter starts at weakly taken and the branch at not taken, so each flips just after the other, and
     * all 12 M rounds are mispredicted. In the counter's other two cycles only half would be. */
    const double mispredictions = number(run, "counts/branch/conditional_mispredictions/estimate");
    cr_expect(number(run, "windows") >= 10 && fabs(mispredictions / 12e6 - 1) < 0.01, "%g windows, %g",
              number(run, "windows"), mispredictions);
}
