/* Samples stay with their own window when samples or windows are merged to bound the memory. */
#include "support/harness.h"

#include <warmbit/windows.h>

enum { SEGMENT = 1000000 };

typedef struct made_segment {
    double guess, count; /* Per instruction */
    size_t kinds;        /* Of code, which its intervals take in turn */
} made_segment;

static wb_engine *engine_for(double fraction)
{
    wb_config config = wb_config_default();
    config.method = WB_METHOD_GUIDED;
    config.warmup = WB_WARMUP_STALE;
    config.fraction = fraction;
    config.features = 1;
    config.counters = 2;
    wb_engine *engine;
    cr_assert(wb_engine_new(&config, NULL, &engine) == WB_OK &&
              wb_engine_use_windows(engine, SEGMENT, 0) == WB_OK);
    return engine;
}

/* The counters are the count and the instructions. */
static void run_segment(wb_engine *engine, made_segment made, uint64_t intervals)
{
    const uint64_t length = SEGMENT / intervals;
    const wb_description glimpse = {
        .size = sizeof glimpse, .instructions = length, .costs = {made.guess * (double)length}};
    bool good = true;
    for (uint64_t i = 0; i < intervals && wb_engine_stage(engine, 0) == WB_STAGE_OPEN; i++) {
        wb_description described = glimpse;
        described.code[i % made.kinds] = 1;
        good &= wb_engine_describe(engine, &described) == WB_OK;
        wb_engine_step(engine);
        good &= wb_engine_record(engine, length,
                                 (const double[]){made.count * (double)length, (double)length}) == WB_OK;
    }
    if (!good || wb_engine_end_segment(engine, SEGMENT, &glimpse) != WB_OK)
        cr_assert_fail();
}

/* Twelve costly phases lie among drawn windows, and their rows are merged with one another. The count is +1
 * or -1 in the part of each that is sure to be open, so the choice of windows adds little to its variance. */
Test(merging, samples_follow_their_window_into_a_merged_row)
{
    enum { SEGMENTS = 54000, FIRST_PHASE = 6000, PERIOD = 4000, PHASE = 40, UNCERTAIN = 8 };
    wb_engine *const engine = engine_for(0.01);
    for (uint64_t now = 0; now < SEGMENTS; now++) {
        const uint64_t phase = (now - FIRST_PHASE) / PERIOD, place = (now - FIRST_PHASE) % PERIOD;
        const bool is_costly = now >= FIRST_PHASE && place < PHASE;
        const double sign = phase % 2 ? 1 : -1;
        run_segment(engine,
                    (made_segment){.guess = is_costly ? 20 : 1,
                                   .count = is_costly && place >= UNCERTAIN ? sign : 0,
                                   .kinds = 1},
                    20);
    }
    double variance = 0;
    wb_sample sample;
    for (size_t i = 0; wb_engine_sample(engine, i, &sample) == WB_OK; i++)
        variance += sample.weight * (sample.weight - 1) * sample.counters[0] * sample.counters[0];
    wb_terms terms;
    cr_assert(wb_engine_terms(engine, 0, &terms) == WB_OK);
    double of_samples = 0, of_drawn_windows = 0;
    for (size_t i = 0; i < terms.count; i++) {
        const double square = pow(terms.values[i] * terms.rate, 2);
        of_samples += i < terms.samples ? square : 0;
        of_drawn_windows += i >= terms.count - terms.drawn_windows ? square : 0;
    }
    expect_within(sqrt(of_samples), sqrt(variance) / SEGMENT / SEGMENTS, 0.2);
    cr_expect(of_drawn_windows < of_samples, "%g %g", of_drawn_windows, of_samples);
}

/* The count is the window's number, which a sample from two windows would have a fraction of. With 32 kinds
 * of code, there are more pairs of a window and a group than there is room for samples. */
Test(merging, samples_of_different_windows_stay_apart)
{
    static const size_t kinds[] = {1, WB_CODE_BUCKETS};
    for (size_t k = 0; k < COUNT_OF(kinds); k++) {
        wb_engine *const engine = engine_for(0);
        cr_assert(wb_engine_limit_samples(engine, WB_LEAST_SAMPLE_LIMIT) == WB_OK);
        double window = 0;
        for (uint64_t now = 0; now < 10000; now++) {
            window +=
                wb_engine_stage(engine, 0) != WB_STAGE_OPEN && wb_engine_stage(engine, 1) == WB_STAGE_OPEN;
            run_segment(engine, (made_segment){.guess = 1, .count = window, .kinds = kinds[k]}, 500);
        }
        size_t kept = 0, mixed = 0;
        for (wb_sample sample; wb_engine_sample(engine, kept, &sample) == WB_OK; kept++)
            mixed += fabs(remainder(sample.counters[0] / sample.counters[1], 1)) > 1e-9;
        cr_expect(kept <= WB_LEAST_SAMPLE_LIMIT && wb_engine_summary(engine).samples > 4 * kept);
        cr_expect(mixed == 0, "%zu of %zu", mixed, kept);
    }
}
