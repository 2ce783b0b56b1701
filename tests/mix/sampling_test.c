#include "mix/combination.h"
#include "mix/draws.h"
#include "support/harness.h"
#include "support/traces.h"

/* Loads of random lines, in phases of a small and a large working set. */
static void write_phases(const char *path, uint32_t rounds, uint32_t phase, uint32_t lines)
{
    FILE *const file = fopen(path, "w");
    uint64_t state = phase;
    for (uint32_t i = 0; i < rounds; i++) {
        const uint64_t line = next_random(&state) % (i / phase % 2 ? lines : 64);
        put_record(
            file, false,
            (made_record){.ip = 0x400000, .written = {1}, .read = {2}, .load = 0x7f0000000000 + line * 64});
        put_record(file, false, (made_record){.ip = 0x400004, .written = {3, 25}, .read = {1, 3}});
        put_record(file, false,
                   (made_record){.ip = 0x400008, .taken = true, .written = {26}, .read = {26, 25}});
    }
    cr_assert(!ferror(file) && fclose(file) == 0);
}

static void set_up(void)
{
    enter_scratch();
    write_phases("one", 150000, 11000, 1500);
    write_phases("other", 150000, 7000, 1800);
}

TestSuite(mix_sampling, .init = set_up, .fini = leave_scratch);

#define BOTH                                                                                                \
    "--interval 1000 --set l2.size=0 --set llc.size=128K --set l1d.size=12K --core-trace one --core-trace " \
    "other "

Test(mix_sampling, intervals_hold_the_full_simulation)
{
    const json_t *const scored = result_of("validate", BOTH "--fraction 15%% --seeds 4");
    cr_expect(number(scored, "truth/worst_slowdown/estimate") > 1.2, "the cores must contend");
    expect_within(number(scored, "scores/0/detailed_fraction"), 0.15, 0.4);
    expect_equal(number(scored, "scores/0/coverage"), 1);
    expect_equal(number(scored, "scores/0/weighted_speedup/coverage"), 1);
    cr_expect(number(scored, "scores/0/half_width") < 0.25 && number(scored, "scores/0/error") < 0.05);
    const json_t *const core = at(scored, "runs/0/cores/1");
    double sum = 0;
    const char *name;
    json_t *part;
    json_object_foreach(at(core, "cpi_stack"), name, part) sum += number(part, "estimate");
    expect_within(sum, number(core, "cpi/estimate"), 0.001);
}

Test(mix_sampling, an_error_bound_is_met_or_its_miss_is_told)
{
    const json_t *const mix = result_of("run", BOTH "--fraction 5%% --error 4%%");
    cr_expect(json_array_size(at(mix, "rounds")) > 1);
    static const char *const figures[] = {"cores/0/cpi", "cores/1/cpi", "weighted_speedup"};
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        const json_t *const found = at(mix, figures[i]);
        cr_expect(number(found, "high") - number(found, "low") <= 2 * 0.04 * number(found, "estimate"));
    }
    expect_failure("warmbit run " BOTH "--error 0.01% --max-fraction 10%", 124, "was not met");
}

Test(mix_sampling, a_comparison_is_over_the_first_machines_cpis_alone)
{
    const json_t *const both = result_of(
        "compare", BOTH "--vary memory.latency=200,400,200 --fraction 15%% --against-full --html page");
    const json_t *const first = at(both, "full/machines/0/result"), *const second =
                                                                        at(both, "full/machines/1/result");
    const double weighted =
        number(first, "cores/0/alone_cpi/estimate") / number(second, "cores/0/cpi/estimate") +
        number(first, "cores/1/alone_cpi/estimate") / number(second, "cores/1/cpi/estimate");
    const double truth = weighted / number(first, "weighted_speedup/estimate");
    expect_equal(number(both, "full/machines/1/speedup/estimate"), truth);
    cr_expect(number(both, "machines/1/speedup/low") < truth &&
              truth < number(both, "machines/1/speedup/high"));
    cr_expect_str_eq(text_of(at(both, "machines/1/verdict")), "slower");
    cr_expect_str_eq(text_of(at(both, "machines/2/verdict")), "the same");
    expect_contains(output_of("cat page"), "Shares of the LLC");
    expect_contains(output_of("warmbit report .json"), "core by core");
    output_of("warmbit report .json --html again && cmp page again");
}

Test(mix_sampling, a_prefetcher_that_needs_a_clock_is_warned_of)
{
    cr_expect(
        warns_of(result_of("run", BOTH "--fraction 15%% --set l1d.prefetcher=berti"), "without a clock"));
    cr_expect(
        !warns_of(result_of("run", BOTH "--method full --set l1d.prefetcher=berti"), "without a clock"));
}

Test(mix_combination, errors_add_by_their_correlation)
{
    residual ups[] = {{1, 0.6}, {2, 0.8}}, elsewhere[] = {{3, 1}};
    const wb_estimate sampled = {.value = 2, .standard_error = 0.06, .freedom = 1e9};
    const cpi_term one = {sampled, 0.01, ups, 2}, alike = one, apart = {sampled, 0.01, elsewhere, 1};
    double allowance;
    const wb_estimate sum = combine(10, (const dependence[]){{&one, 1}, {&apart, 1}}, 2, 0.95, &allowance);
    expect_equal(sum.standard_error, 10 * 0.03 * sqrt(2));
    expect_within(sum.high, 10 + 1.959964 * sum.standard_error + 10 * 0.02, 1e-6);
    const wb_estimate ratio = combine(1, (const dependence[]){{&one, 1}, {&alike, -1}}, 2, 0.95, &allowance);
    expect_equal(ratio.standard_error, 0.03 * sqrt(2 * (1 - 0.98)));
    expect_equal(allowance, 0);
}

Test(mix_draws, weights_add_up_to_the_laps_and_a_second_machine_follows)
{
    enum { LAPS = 200000 };
    draws chances = {.seed = 7, .interval = 10000, .fraction = 0.02};
    double weights = 0, spent = 0;
    for (uint64_t lap = 1; lap <= LAPS; lap++) {
        const drawn_lap *const drawn = draws_decide(&chances, lap, lap % 1000 < 100 ? 4 : 1);
        weights += drawn ? 1 / drawn->probability : 0;
        spent += drawn ? 0.7 : 0;
        draws_charge(&chances, lap, drawn ? 0.7 : 0);
    }
    expect_within(weights, LAPS, 0.02);
    expect_within(spent / LAPS, 0.02, 0.1);
    size_t again = 0;
    for (uint64_t lap = 1; lap <= LAPS; lap++)
        again += draws_decide(&chances, lap, 100) != NULL;
    expect_equal(again, round(spent / 0.7));
    draws_forget(&chances);
}
