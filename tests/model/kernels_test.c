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
}
