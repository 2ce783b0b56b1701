#include "base/cpu.h"
#include "support/harness.h"

SCRATCH_SUITE(kernels);

/* Cycles and instructions are per round of the loop in tests/programs/kernels.c. */
static void expect_cpi(const char *kernel, const char *options, double cycles, double instructions)
{
    const double cpi =
        number(result_of("run", "--method full %s -- kernels %s", options, kernel), "cpi/estimate");
    cr_expect(fabs(cpi / (cycles / instructions) - 1) <= 0.03, "%s %s: %.4f, not %.4f", kernel, options, cpi,
              cycles / instructions);
}

Test(kernels, widths_and_ports)
{
    expect_cpi("nops", "", 120 / 6.0, 120);
    expect_cpi("nops", "--set core.commit_width=3", 120 / 3.0, 120);
    expect_cpi("nops", "--set core.fetch_width=2", 120 / 2.0, 120);
    expect_cpi("independent_adds", "", 102 / 4.0, 102);
    expect_cpi("independent_multiplies", "", 100, 102);
    /* The divider is not pipelined. */
    expect_cpi("independent_divides", "", 30 * 18, 92);
}

Test(kernels, chains_of_dependences)
{
    expect_cpi("dependent_adds", "", 100, 102);
    expect_cpi("flag_chain", "", 100, 102);
    expect_cpi("multiply_chain", "", 100 * 3, 102);
    expect_cpi("divide_chain", "", 50 * 18, 102);
    expect_cpi("divide_chain", "--machine simplescalar", 50 * 20, 102);
    expect_cpi("sse_add_chain", "", 100 * 3, 102);
    expect_cpi("sse_multiply_chain", "", 100 * 4, 102);
    expect_cpi("x87_chain", "", 50 * 3, 102);
    expect_cpi("store_forwarding", "", 50 * (5 + 1), 152);
}

Test(kernels, dependences_through_parts_of_registers)
{
    /* imul, cmp and adc: the inc between them leaves the carry alone. */
    expect_cpi("carry_chain", "", 30 * (3 + 1 + 1), 152);
    expect_cpi("merge_chain", "", 20 * (4 + 1 + 3 + 1), 82);
    /* No chain is left, so the two multipliers set the pace. */
    expect_cpi("ones_idiom", "", 50 / 2.0, 102);
}

Test(kernels, barriers)
{
    expect_cpi("fences", "", 20 * 33 + 1, 22);
    expect_cpi("load_fences", "", 50 * 4 + 1, 52);
    expect_cpi("pauses", "", 140 + 2, 3);
    expect_cpi("exchanges", "", 20 * 18 + 1, 22);
}

Test(kernels, flushes_and_non_temporal_stores_leave_no_line_in_a_cache)
{
    const json_t *const flushed = result_of("run", "--method full -- kernels flushes");
    expect_within(number(flushed, "structures/llc/mpki/estimate"), 1000 / 4.0, 0.01);
    /* Each line takes the bus once, for 8 cycles. An ordinary store would read it, and write it back later.
     */
    expect_cpi("streams", "--set memory.page=1G", 50 * 8, 102);
}

#define SKYLAKE "--machine skylake "

Test(kernels, a_chips_table_gives_ports_and_latencies)
{
    /* Shifts share two ports with the loop's branch. */
    expect_cpi("shifts", SKYLAKE, 101 / 2.0, 102);
    expect_cpi("long_leas", SKYLAKE, 100 * 3, 102);
    expect_cpi("long_leas", "--machine golden-cove", 100, 102);
    expect_cpi("long_leas", "--machine zen4", 100 * 2, 102);
    expect_cpi("fp_divides", SKYLAKE, 50 * 4, 102);
    expect_cpi("fp_divides", "", 50 * 13, 102);
    expect_cpi("fp_divides", "--set latency.fp_divide_interval=5", 50 * 5, 102);
    expect_cpi("chase_l1", SKYLAKE, 100 * 4, 102);
    expect_cpi("fences", SKYLAKE, 20 * 33 + 1, 22);
}

Test(kernels, rename_fuses_and_eliminates)
{
    expect_cpi("move_chain", "", 100, 102);
    expect_cpi("move_chain", "--set core.move_elimination=on", 50, 102);
    expect_cpi("zeros", "", 102 / 4.0, 102);
    expect_cpi("zeros", "--set core.idiom_elimination=on", 102 / 6.0, 102);
#define NARROW "--set core.dispatch_width=2 "
    expect_cpi("compares", NARROW, 152 / 2.0, 152);
    expect_cpi("compares", NARROW "--set core.macro_fusion=on", 121 / 2.0, 152);
    expect_cpi("stores", NARROW, 122 / 2.0, 122);
    expect_cpi("stores", NARROW "--set core.micro_fusion=off", 152 / 2.0, 122);
    /* One more micro-op where the stack pointer is read after a step, or one for every step. */
    expect_cpi("stack_steps", NARROW, 184 / 2.0, 184);
    expect_cpi("stack_steps", NARROW "--set core.stack_engine=synchronised", (184 + 31) / 2.0, 184);
    expect_cpi("stack_steps", NARROW "--set core.stack_engine=none", (184 + 60) / 2.0, 184);
}

Test(kernels, decoders_and_the_op_cache)
{
    /* Two of these fill the 16 bytes of a cycle. Four fill a way's window, and rename takes as many. */
    expect_cpi("long_nops", SKYLAKE "--set op_cache.entries=0", 51, 102);
    expect_cpi("long_nops", SKYLAKE, 26, 102);
    /* Each changes its length, and their 500 bytes take 32 cycles to scan. */
    expect_cpi("short_immediates", SKYLAKE "--set op_cache.entries=0", 100 * 3 + 32, 102);
}

Test(kernels, schedulers_and_registers_limit_the_window)
{
    /* 18 micro-ops wait behind each miss, and each of the 20 instructions takes a register. A limit that
     * holds k groups and the next load overlaps k + 1 misses, and then takes some cycles to drain. */
#define FLAT "--set memory.page=1G --set llc.size=0 --set memory.latency=2000 "
    expect_cpi("waits_for_misses", FLAT "--set core.scheduler=60", 5 * 2015 / 4.0, 102);
    expect_cpi("waits_for_misses", FLAT "--set core.integer_registers=66", 5 * 2015 / 3.0, 102);
}

Test(kernels, fetch_that_runs_ahead_hides_misses_of_code)
{
    /* 64K of code, with a line for each jump, comes from the second level in 10 cycles. 8 MSHRs hold each
     * for 14. */
    expect_cpi("far_jumps", "--set btb.entries=64K --set memory.page=1G", 1000 * (10 + 1), 1002);
    expect_cpi("far_jumps", "--set btb.entries=64K --set memory.page=1G --set core.fetch_ahead=32",
               1000 * 14 / 8.0, 1002);
}

Test(kernels, memory_levels)
{
    expect_cpi("chase_l1", "", 100 * 5, 102);
    expect_cpi("chase_l2", "", 100 * (5 + 10), 102);
    /* One load in 64 also begins a page that the TLBs lack. */
    expect_cpi("chase_llc", "", 100 * (5 + 10 + 20 + 8 / 64.0), 102);
    expect_cpi("chase_memory", "", 100 * (235 + 48 / 64.0), 102);
    expect_cpi("chase_memory", "--machine simplescalar", 100 * (2 + 60 + 30 / 64.0), 102);
}

Test(kernels, limits_on_parallel_misses)
{
    expect_cpi("parallel_misses", "", 50 * 235 / 16.0, 102);
    expect_cpi("parallel_misses", "--set l1d.mshrs=4", 50 * 235 / 4.0, 102);
    expect_cpi("parallel_misses", "--set memory.bandwidth=2", 50 * 32, 102);
    /* An entry is held for the miss, a cycle to issue and a cycle to add. */
    expect_cpi("parallel_misses", "--set core.load_queue=8 --set memory.page=1G", 50 * 237 / 8.0, 102);
    expect_cpi("parallel_misses", "--set core.rob=4 --set memory.page=1G", 50 * 237 / 2.0, 102);
}

Test(kernels, branches)
{
    /* One taken branch per cycle. */
    expect_cpi("taken_branches", "", 51, 102);
    /* Half are mispredicted. Each of those adds the test, the branch, the penalty and a cycle to issue. */
    expect_cpi("random_branches", "", 4 * (20 + 0.5 * (1 + 1 + 12 + 1)), 4 * 20.5 + 2);
    expect_cpi("random_branches", "--set core.mispredict_penalty=40", 4 * (20 + 0.5 * 43), 4 * 20.5 + 2);
}

Test(kernels, the_stack_blames_the_right_cause)
{
    static const char *const cases[][2] = {{"chase_l2", "cpi_stack/l2/estimate"},
                                           {"chase_llc", "cpi_stack/llc/estimate"},
                                           {"chase_memory", "cpi_stack/memory/estimate"},
                                           {"divide_chain", "cpi_stack/base/estimate"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const json_t *const run = result_of("run", "-- kernels %s", cases[i][0]);
        expect_within(number(run, cases[i][1]), number(run, "cpi/estimate"), 0.03);
    }
}

Test(kernels, an_operand_is_one_access_and_a_gather_one_per_element)
{
    if (!cpu_has_avx2())
        cr_skip_test("this processor has no AVX2");
    /* 3,000 rounds. The call and the markers add a few accesses. */
    for (size_t i = 0; i < built_recorders(); i++) {
        const json_t *const split =
            result_of("run", "--recorder %s -- kernels split_operands", recorder_names[i]);
        expect_within(number(split, "mix/loads"), 5 * 3000, 0.01);
        expect_within(number(split, "mix/stores"), 3000, 0.01);
        expect_within(
            number(result_of("run", "--recorder %s -- kernels gathers", recorder_names[i]), "mix/loads"),
            8 * 3000, 0.01);
    }
    /* A record has room for four of a gather's eight loads. */
    expect_failure("warmbit trace --output t -- kernels gathers", 0, "The trace lacks 12 K accesses");
}
