#include "support/harness.h"

#include <criterion/parameterized.h>

SCRATCH_SUITE(hard);

typedef struct hard_kind {
    char name[16];
} hard_kind;

ParameterizedTestParameters(hard, intervals_hold)
{
    static hard_kind kinds[] = {{"bursts"},    {"collector"}, {"finale"},   {"needles"},
                                {"conflicts"}, {"pages"},     {"branches"}, {"dispatch"},
                                {"overlaps"},  {"crowd"},     {"growth"}};
    return cr_make_param_array(hard_kind, kinds, COUNT_OF(kinds));
}

/* A fiftieth of the benchmark's length, in shorter intervals and at a larger fraction for as many samples.
 * The loader, which would weigh fifty times as much, is left out. */
ParameterizedTest(const hard_kind *kind, hard, intervals_hold)
{
    const json_t *const score = at(
        result_of("validate",
                  "--seeds 10 --confidence 95%% --interval 1000 --fraction 5%% --skip 200K -- hard %s 20 7",
                  kind->name),
        "scores/0");
    cr_expect(number(score, "error") <= 0.02 && number(score, "coverage") >= 0.8 &&
                  number(score, "half_width") <= 0.08,
              "%s: error %g, coverage %g, half-width %g", kind->name, number(score, "error"),
              number(score, "coverage"), number(score, "half_width"));
    cr_expect(number(score, "detailed_fraction") < 1.3 * 0.05);
}

Test(hard, a_speed_up_that_lies_in_bursts_is_found_and_never_exact)
{
    const json_t *const result =
        result_of("compare", "--against-full --interval 1000 --fraction 2%% --set latency.fp_sqrt=100 --vary "
                             "latency.fp_divide=13,200 --vary latency.fp_complex=80,81 -- hard bursts 20");
    const double truth = number(result, "full/machines/2/speedup/estimate");
    cr_expect(truth < 0.9 && number(result, "machines/2/speedup/low") <= truth &&
              truth <= number(result, "machines/2/speedup/high"));
    /* Nothing here has that latency, but the samples cannot know. */
    cr_expect(number(result, "machines/1/speedup/low") < 1 && number(result, "machines/1/speedup/high") > 1);
}

Test(hard, what_no_sample_resembles_is_named)
{
    /* The budget allows far fewer samples than there are kinds of loop. */
    const json_t *const run = result_of("run", "--interval 1000 --fraction 0.4%% -- hard crowd 20");
    cr_expect(warns_of(run, "unlike any sample") && warns_of(run, "crowd_loops ("));
    /* The warning takes 0.5% as a root of summed squares, so the plain sum over many loops is well above. */
    cr_expect(number(run, "unmeasured_share") > 0.02 && number(run, "cpi/low") >= 1 / 6.0);
}

Test(hard, warming_restores_lines_that_only_straddling_accesses_reach)
{
    /* The table fits the cache. Were its second lines lost, a third of the loads would miss. */
    static const int widths[] = {8, 16};
    for (size_t i = 0; i < COUNT_OF(widths); i++) {
        const json_t *const result = result_of(
            "validate", "--seeds 2 --interval 1000 --fraction 1%% -- subject straddle %d", widths[i]);
        cr_expect(fabs(number(result, "runs/0/validation/excess_mpki/llc")) < 0.5);
        cr_expect(fabs(number(result, "scores/0/warmup_bias")) < 0.01);
    }
}

Test(hard, a_policy_that_learns_is_given_every_reference)
{
    /* The machine then holds what it would in a full simulation, so each sample misses just as often. */
    const json_t *const result = result_of(
        "validate", "--seeds 1 --interval 1000 --fraction 1%% --set l2.size=0 --set llc.size=512K --set "
                    "llc.replacement=drrip -- subject phases 20");
    cr_expect(number(result, "runs/0/structures/llc/mpki/estimate") > 10);
    expect_equal(number(result, "runs/0/validation/excess_mpki/llc"), 0);
}
