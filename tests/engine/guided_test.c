#include "support/harness.h"
#include "support/host.h"

static wb_config guided(double fraction, uint64_t seed)
{
    wb_config config = wb_config_default();
    config.method = WB_METHOD_GUIDED;
    config.fraction = fraction;
    config.confidence = 0.95;
    config.seed = seed;
    return config;
}

static double wobble(uint64_t index)
{
    uint64_t state = index * index;
    return 0.5 + next_share(&state);
}

/* One interval in a hundred is part of a burst that costs thirty times as much. */
static double burst_cost(uint64_t index)
{
    return index % 10000 >= 4000 && index % 10000 < 4100 ? 30 : 1;
}

static double bursts(uint64_t index, wb_sram *sram)
{
    (void)sram;
    return HOST_INSTRUCTIONS * burst_cost(index) * wobble(index);
}

Test(guided, finds_rare_expensive_phases)
{
    int held = 0;
    double guided_error = 0, blind_error = 0, share = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        host ran = run_host(guided(0.01, seed), 100000, bursts, burst_cost),
             blind = run_host(guided(0.01, seed), 100000, bursts, NULL);
        held += ran.cpi.low <= ran.true_cpi && ran.true_cpi <= ran.cpi.high;
        guided_error += fabs(ran.cpi.value - ran.true_cpi);
        blind_error += fabs(blind.cpi.value - ran.true_cpi);
        share += (double)ran.summary.detailed_instructions / (double)ran.summary.instructions / 60;
        host_release(&ran);
        host_release(&blind);
    }
    cr_expect(held >= 54, "%d of 60", held);
    cr_expect(guided_error < blind_error / 4, "%g against %g", guided_error, blind_error);
    expect_within(share, 0.01, 0.05);
}

static double linear_in_wobble(uint64_t index, wb_sram *sram)
{
    (void)sram;
    return HOST_INSTRUCTIONS * (1 + 3 * wobble(index));
}

Test(guided, regression_is_nearly_exact_for_a_linear_cost)
{
    const host ran = run_host(guided(0.01, 1), 200000, linear_in_wobble, wobble);
    expect_within(ran.cpi.value, ran.true_cpi, 2e-4);
}

static double one_spike(uint64_t index)
{
    return index == 55555 ? 50000 : 1;
}

Test(guided, reports_cost_that_no_sample_resembles)
{
    const host ran = run_host(guided(0.01, 1), 100000, idle_interval, one_spike);
    expect_equal(ran.summary.unlike_share, 50000.0 / (99999 + 50000));
    cr_expect(run_host(guided(0.01, 1), 100000, bursts, burst_cost).summary.unlike_share == 0);
}

Test(guided, without_a_fraction_it_is_exact_then_thins_out)
{
    const host brief = run_host(guided(0, 1), 2000, bursts, burst_cost);
    expect_equal(brief.cpi.value, brief.true_cpi);
    cr_expect(brief.cpi.low == brief.cpi.value && brief.cpi.high == brief.cpi.value);
    static const uint64_t lengths[] = {2030, 3000, 20000, 2000000};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        const host ran = run_host(guided(0, 1), lengths[i], linear_in_wobble, NULL);
        cr_expect(ran.summary.samples >= 100 && ran.cpi.low < ran.cpi.high);
        expect_within(ran.cpi.value, ran.true_cpi, 0.03);
        /* Of 20 G: 20 M exactly, 18 M on the way to 1%, 8 M at that until 1 G, and then 20 M * (root 20 -
         * 1). */
        if (lengths[i] == 2000000)
            expect_within(ran.summary.detailed_instructions, 46e6 + 20e6 * (sqrt(20) - 1), 0.1);
    }
}

Test(guided, asks_for_a_replay_exactly_after_a_gap)
{
    const wb_config config = guided(0.01, 1);
    wb_engine *engine;
    cr_assert(wb_engine_new(&config, NULL, &engine) == WB_OK);
    uint64_t gap = 0, replays = 0, wrong = 0;
    for (int i = 0; i < 50000; i++) {
        const wb_step step = wb_engine_step(engine);
        wrong += step.replay != (step.mode == WB_DETAILED && gap > 0) || step.replay_intervals > gap;
        replays += step.replay && step.replay_intervals > 0;
        gap = step.mode == WB_SKIP ? gap + 1 : 0;
        wb_engine_record(engine, HOST_INSTRUCTIONS, &(double){1});
    }
    cr_expect(wrong == 0 && replays > 100);
}
