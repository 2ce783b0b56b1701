/* What keeps a long run cheap: skipping, thinning and the limit on samples. */
#include "support/harness.h"

enum { INSTRUCTIONS = 10000 };

static wb_engine *engine_for(wb_method method, double fraction, double warmup)
{
    wb_config config = wb_config_default();
    config.method = method;
    config.warmup = WB_WARMUP_FIXED;
    config.warmup_parameter = warmup;
    config.fraction = fraction;
    wb_engine *engine;
    cr_assert(wb_engine_new(&config, NULL, &engine) == WB_OK);
    return engine;
}

static double cycles_of(uint64_t index)
{
    uint64_t state = index * index;
    return INSTRUCTIONS * (1 + next_share(&state) + (double)(index / 5000 % 3));
}

static wb_mode run_interval(wb_engine *engine, uint64_t index)
{
    const wb_mode mode = wb_engine_step(engine).mode;
    if (wb_engine_record(engine, INSTRUCTIONS, &(double){cycles_of(index)}) != WB_OK)
        cr_assert_fail();
    return mode;
}

Test(long_run, promised_skips_are_kept_and_change_no_draw)
{
    static const wb_method methods[] = {WB_METHOD_TRANSPARENT, WB_METHOD_SMARTS};
    for (size_t m = 0; m < COUNT_OF(methods); m++) {
        wb_engine *const asked = engine_for(methods[m], 0.01, 1 + 19 * (m == 0)), *const plain = engine_for(
                                                                                      methods[m], 0.01,
                                                                                      1 + 19 * (m == 0));
        uint64_t promised_until = 0, promised = 0, broken = 0, changed = 0;
        for (uint64_t i = 0; i < 200000; i++) {
            const uint64_t until = i + wb_engine_skippable(asked, 1000);
            promised_until = until > promised_until ? until : promised_until;
            const wb_mode mode = run_interval(asked, i);
            promised += i < promised_until;
            broken += i < promised_until && mode != WB_SKIP;
            changed += mode != run_interval(plain, i);
        }
        cr_expect(broken == 0 && changed == 0);
        expect_within(promised, 0.99 * 200000, 0.01);
    }
    cr_expect(wb_engine_skippable(engine_for(WB_METHOD_GUIDED, 0.01, 1), 1000) == 0);
}

Test(long_run, without_a_fraction_the_samples_grow_as_the_root_of_the_length)
{
    /* From 1 G on, F is 1% times the root of 1 G over the length. From 8 G to 18 G that adds up to 20 M *
     * root 2. */
    wb_engine *const engine = engine_for(WB_METHOD_TRANSPARENT, 0, 1);
    double detailed = 0;
    for (uint64_t i = 0; i < 1800000; i++)
        detailed += run_interval(engine, i) == WB_DETAILED && i >= 800000;
    expect_within(detailed * INSTRUCTIONS, 20e6 * sqrt(2), 0.05);
}

Test(long_run, merged_samples_give_the_same_estimate)
{
    wb_engine *const limited = engine_for(WB_METHOD_TRANSPARENT, 0.1, 1), *const whole = engine_for(
                                                                              WB_METHOD_TRANSPARENT, 0.1, 1);
    cr_assert(wb_engine_limit_samples(limited, WB_LEAST_SAMPLE_LIMIT) == WB_OK);
    for (uint64_t i = 0; i < 1000000; i++)
        run_interval(limited, i), run_interval(whole, i);
    wb_estimate merged, separate;
    wb_engine_estimate(limited, 0, WB_INSTRUCTIONS, &merged);
    wb_engine_estimate(whole, 0, WB_INSTRUCTIONS, &separate);
    expect_within(merged.value, separate.value, 1e-4);
    /* Neighbours share a phase, which makes their sum look less certain than they did. */
    cr_expect(merged.standard_error > 0.9 * separate.standard_error &&
              merged.standard_error < 5 * separate.standard_error);
    cr_expect(wb_engine_summary(limited).samples == wb_engine_summary(whole).samples &&
              wb_engine_summary(whole).samples > 40000);
    cr_expect(wb_engine_sample(limited, WB_LEAST_SAMPLE_LIMIT, &(wb_sample){0}) == WB_BAD_ARGUMENT);
}
