/* Made-up lines go straight to a last level of 32,768 under LRU, where a second cache that misses nothing
 * shows the truth. */
#include "model/machine.h"
#include "model/memory/hierarchy.h"
#include "run/machines/cold_gauge.h"
#include "support/draws.h"
#include "support/rig.h"

enum { ENTRIES = 32768, LINE = 64, PER_SEGMENT = 1000, LEAD_IN = 10, GAP = 200, START = 400 };

/* The line of the run's n-th access. */
typedef uint64_t pattern(uint64_t number);

typedef struct bench {
    cold_gauge gauge;
    cache *truth;
    pattern *line_of;
    uint64_t accesses;
    double window_hits;
} bench;

static cache *new_cache(const char *changes)
{
    const machine_config config = config_with(changes);
    return machine_memory(machine_new(&config, wb_bank_new(), NULL, 0, &(failure){0}))->levels[LLC];
}

static bench bench_of(pattern *line_of, const char *changes)
{
    return (bench){.gauge.level = new_cache(changes), .truth = new_cache(changes), .line_of = line_of};
}

static void run_segment(bench *own, bool is_seen)
{
    for (int i = 0; i < PER_SEGMENT; i++) {
        const uint64_t address = LINE * own->line_of(own->accesses++);
        own->truth->look_up(own->truth, address, ACCESS_LOAD, 0, UNTIMED);
        if (is_seen)
            own->gauge.level->look_up(own->gauge.level, address, ACCESS_LOAD, 0, UNTIMED);
    }
}

static void run_start(bench *own)
{
    for (int i = 0; i < START; i++)
        run_segment(own, true);
    for (int i = 0; i <= START; i++) {
        gauge_resume(&own->gauge);
        run_segment(own, true);
        gauge_see_start(&own->gauge, i == START);
    }
}

/* Returns the share of the window's cold misses that are no misses in truth. */
static double run_window(bench *own)
{
    cache *const level = own->gauge.level;
    for (uint64_t left = GAP + (scrambled(own->accesses) >> 40) % GAP; left; left--)
        run_segment(own, false);
    wb_sram_cool(level->lines.sram);
    gauge_see_loss(&own->gauge);
    for (int i = 1; i <= LEAD_IN; i++) {
        run_segment(own, true);
        gauge_see_lead_in(&own->gauge, i == LEAD_IN);
    }
    const cache_counts before = level->counts, truly_before = own->truth->counts;
    run_segment(own, true);
    own->window_hits += (double)(level->counts.hits[ACCESS_LOAD] - before.hits[ACCESS_LOAD]);
    return ((double)(level->counts.misses[ACCESS_LOAD] - before.misses[ACCESS_LOAD]) -
            (double)(own->truth->counts.misses[ACCESS_LOAD] - truly_before.misses[ACCESS_LOAD])) /
           (double)(level->counts.cold_misses - before.cold_misses);
}

static uint64_t stream(uint64_t number)
{
    return number;
}

/* No line returns. One hit in each of the two ranges of waits is granted, which is a few in a thousand
 * misses. */
Test(cold_gauge, a_streams_cold_misses_are_real)
{
    bench own = bench_of(stream, "");
    run_start(&own);
    cr_expect(run_window(&own) == 0 && own.gauge.real_share > 0.995 && own.gauge.real_share < 1);
}

/* Every other access is to a new line, and the rest return to one after a wait that is over w segments with
 * the chance 1 / w^2. */
static uint64_t returning_soon(uint64_t number)
{
    const double chance = (double)((scrambled(number) >> 11) + 1) * 0x1p-53;
    return (1 << 30) + number / 2 -
           (number % 2 ? (uint64_t)fmin(PER_SEGMENT / 2.0 / sqrt(chance), 1 << 29) : 0);
}

Test(cold_gauge, hits_that_fall_with_the_wait_are_not_taken_to_go_on)
{
    bench own = bench_of(returning_soon, "");
    double truth = 0, gauged = 0;
    for (int i = 0; i < 20; i++) {
        truth += run_window(&own);
        gauged += 1 - own.gauge.real_share;
    }
    cr_expect(truth > 0 && gauged > truth && gauged < 5 * truth, "%g %g", gauged, truth);
}

static uint64_t in_large_table(uint64_t number)
{
    return scrambled(number) % ((uint64_t)4 * ENTRIES);
}

static uint64_t in_small_table(uint64_t number)
{
    return scrambled(number) % (ENTRIES / 2);
}

Test(cold_gauge, random_accesses_are_false_misses_as_often_as_the_table_fits)
{
    bench large = bench_of(in_large_table, ""), small = bench_of(in_small_table, "");
    const double truth = run_window(&large);
    cr_expect(truth > 0.1);
    expect_within(1 - large.gauge.real_share, truth, 0.3);
    cr_expect(run_window(&small) == 1 && small.gauge.real_share < 0.1);
}

/* Each tile is swept five times, and a sweep takes twice the lead-in. */
static uint64_t in_slow_tiles(uint64_t number)
{
    enum { TILE = 2 * LEAD_IN * PER_SEGMENT, SWEEPS = 5 };
    return number / TILE / SWEEPS * TILE + number % TILE;
}

Test(cold_gauge, the_start_shows_waits_that_no_lead_in_could)
{
    bench own = bench_of(in_slow_tiles, "");
    run_start(&own);
    run_window(&own);
    expect_within(1 - own.gauge.real_share, 4.0 / 5, 0.05);
}

static uint64_t in_slow_sweep(uint64_t number)
{
    return number % (ENTRIES + ENTRIES / 4);
}

/* A sweep that is too long for LRU never hits. Windows see only pieces of it, which do stay in the cache. */
Test(cold_gauge, cold_hits_are_doubted_if_the_start_shows_that_long_waits_end_in_misses)
{
    bench sweep = bench_of(in_slow_sweep, ""), table = bench_of(in_small_table, "");
    run_start(&sweep);
    run_start(&table);
    double doubted = 0;
    for (int i = 0; i < 200; i++) {
        run_window(&sweep);
        doubted += sweep.gauge.false_hit_share * PER_SEGMENT;
    }
    cr_expect(sweep.truth->counts.hits[ACCESS_LOAD] == 0 && sweep.window_hits > 0);
    expect_within(doubted, sweep.window_hits, 0.25);
    run_window(&table);
    cr_expect(table.gauge.false_hit_share == 0);
}

Test(cold_gauge, it_gives_the_warm_bits_back)
{
    bench own = bench_of(stream, "");
    const wb_sram *const tags = own.gauge.level->lines.sram;
    for (int windows = 0; windows <= 1; windows++) {
        if (windows)
            run_window(&own);
        else
            run_start(&own);
        size_t warm = 0;
        for (size_t i = 0; i < ENTRIES / 64; i++)
            warm += (size_t)__builtin_popcountll(tags->warm_bits[i]);
        expect_equal(warm, windows ? (LEAD_IN + 1) * PER_SEGMENT : ENTRIES);
    }
}

Test(cold_gauge, without_a_lead_in_or_in_an_exclusive_cache_all_stays_in_doubt)
{
    bench plain = bench_of(stream, ""), exclusive = bench_of(stream, "llc.inclusion=exclusive");
    run_window(&plain);
    gauge_see_loss(&plain.gauge);
    run_window(&exclusive);
    cr_expect(plain.gauge.real_share == 0 && exclusive.gauge.real_share == 0);
}
