/* Programs on which a warm-up that loses references is confidently wrong. */
#include "support/harness.h"

SCRATCH_SUITE(exact_warming);

static void expect_held(const json_t *estimate, double truth, double most_half_width)
{
    const double low = number(estimate, "low"), high = number(estimate, "high");
    cr_expect(low <= truth && truth <= high && high - low <= 2 * most_half_width * truth,
              "%g to %g, and the truth is %g", low, high, truth);
}

Test(exact_warming, a_transpose_with_a_power_of_two_side_is_held_on_skylake)
{
    /* The two matrices overflow the LLC, whose policy is trained by what conflicts above it. */
    const char *const words = "--machine skylake --set llc.size=1536K -- strides transpose 4";
    const json_t *const full = result_of("run", "--method full %s", words);
    const json_t *const run = result_of("run", "--interval 1000 --fraction 5%% %s", words);
    expect_held(at(run, "cpi"), number(full, "cpi/estimate"), 0.08);
    expect_held(at(run, "structures/llc/mpki"), number(full, "structures/llc/mpki/estimate"), 0.08);
}

Test(exact_warming, the_verdict_on_a_column_walk_has_the_true_sign)
{
    /* Where the pages lie decides whether DRRIP gains or loses. */
    static const char *const addresses[] = {"virtual", "physical"};
    double truths[COUNT_OF(addresses)];
    for (size_t i = 0; i < COUNT_OF(addresses); i++) {
        const json_t *const result = result_of(
            "compare",
            "--against-full --interval 1000 --fraction 5%% --set llc.size=1M --set memory.addresses=%s "
            "--vary llc.replacement=lru,drrip -- strides columns 6",
            addresses[i]);
        truths[i] = number(result, "full/machines/1/speedup/estimate");
        expect_held(at(result, "machines/1/speedup"), truths[i], 0.03);
        cr_expect_str_eq(json_string_value(at(result, "machines/1/verdict")),
                         truths[i] > 1 ? "faster" : "slower");
    }
    cr_expect((truths[0] > 1) != (truths[1] > 1));
}

Test(exact_warming, a_baseline_keeps_its_digits_when_a_larger_llc_joins)
{
    const char *const format = "--interval 1000 --fraction 2%% --vary llc.size=%s -- strides runs 8";
    const json_t *const few = result_of("compare", format, "1M,2M"), *const more = result_of(
                                                                         "compare", format, "1M,2M,32M");
    static const char *const keys[] = {"machines/0/result/cpi", "machines/0/result/structures",
                                       "machines/1/result/cpi", "machines/1/result/structures"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        cr_expect(json_equal(at(few, keys[i]), at(more, keys[i])), "%s", keys[i]);
    cr_expect(number(more, "machines/2/result/cpi/estimate") <
              number(more, "machines/0/result/cpi/estimate"));
}

Test(exact_warming, the_intervals_of_prefetching_hold)
{
    static const char *const keys[] = {"accuracy_estimate", "coverage_estimate", "timeliness_estimate"};
    const char *const words = "--set l2.prefetcher=stream -- strides runs 96";
    const json_t *const full = at(result_of("run", "--method full %s", words), "structures/l2/prefetch");
    const json_t *const run =
        at(result_of("run", "--interval 1000 --fraction 5%% %s", words), "structures/l2/prefetch");
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const double truth = number(at(full, keys[i]), "estimate");
        cr_expect(truth > 0.02 && truth < 0.98, "%s is %g", keys[i], truth);
        expect_held(at(run, keys[i]), truth, 0.15);
    }
}

Test(exact_warming, prefetchers_that_depend_on_time_are_held)
{
    /* Warming without a clock would take every request of the first, and show the second no latency. */
    static const char *const machines[] = {
        "--set l2.prefetcher=stream --set l2.prefetch_degree=8 --set l2.mshrs=1",
        "--set l1d.prefetcher=berti"};
    for (size_t i = 0; i < COUNT_OF(machines); i++) {
        const char *const words = format_text("%s --set llc.size=1M -- strides runs 12", machines[i]);
        const json_t *const full = result_of("run", "--method full %s", words);
        const json_t *const run = result_of("run", "--interval 1000 --fraction 10%% %s", words);
        cr_expect(i > 0 || (warns_of(run, "into l2 are dropped") && !warns_of(full, "are dropped")));
        expect_held(at(run, "cpi"), number(full, "cpi/estimate"), 0.1);
        expect_held(at(run, "counts/dram/reads"), number(full, "counts/dram/reads/estimate"), 0.15);
    }
}

Test(exact_warming, a_machine_that_takes_a_clock_changes_no_figure_of_those_beside_it)
{
    const char *const format =
        "--method smarts --interval 1000 --fraction 5%% --set l2.prefetcher=stream %s -- strides runs 2";
    const json_t *const both = result_of("compare", format, "--vary l2.mshrs=1,64");
    for (size_t i = 0; i < 2; i++)
        expect_equal(
            number(both, format_text("machines/%zu/result/cpi/estimate", i)),
            number(result_of("run", format, i ? "--set l2.mshrs=64" : "--set l2.mshrs=1"), "cpi/estimate"));
}
