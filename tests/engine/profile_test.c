#include "support/harness.h"

#include <warmbit/profile.h>

/* One reference per step, a letter each; the unit begins after the bar. */
static wb_reuse_profile profile_of(const char *stream)
{
    wb_reuse *const reuse = wb_reuse_new();
    for (uint64_t time = 0; *stream; stream++)
        cr_assert((*stream == '|' ? wb_reuse_begin_unit(reuse, time)
                                  : wb_reuse_touch(reuse, (uint64_t)*stream, time++)) == WB_OK);
    wb_reuse_profile profile;
    cr_assert(wb_reuse_end_unit(reuse, &profile) == WB_OK);
    wb_reuse_free(reuse);
    return profile;
}

/* Data: A0 B1 C2 A3 D4 D5 | D6 B7 A8 E9 E10. Latencies: A 3, D 1, D 1, B 6, A 5, E 1. From the boundary at 6
 * back: D 1, B 5, A 3. Last uses before it: D 1, A 3, C 4, B 5. */
Test(profile, leads_of_a_hand_worked_stream)
{
    const wb_reuse_profile streams[WB_STREAMS] = {profile_of("XYXYXY|XYXYX"), profile_of("ABCADD|DBAEE"),
                                                  profile_of("PQRSPQ|RSPQR")};
    static const struct {
        double share;
        uint64_t mrrl, blrl;
    } cases[] = {{0.3, 2, 1}, {0.5, 2, 3}, {0.6, 3, 3}, {0.8, 5, 5}, {0.999, 6, 5}};
    wb_unit unit;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        wb_mrrl_leads(streams, cases[i].share, &unit);
        expect_equal(unit.memory_lead, cases[i].mrrl);
        expect_equal(unit.branch_lead, 4);
        wb_blrl_leads(streams, cases[i].share, &unit);
        expect_equal(unit.memory_lead, cases[i].blrl);
    }
    wb_mse_leads(streams, 3, &unit);
    expect_equal(unit.memory_lead, 4);
    wb_mse_leads(streams, 5, &unit);
    cr_expect(unit.memory_lead == UINT64_MAX && unit.branch_lead == UINT64_MAX);
}

/* The first three are the formula's, worked in exact arithmetic. With alpha N = 2 of 4 sets it reads
 * 1 - 4 / (4 + 6 * 2^m), which first reaches 0.95 at m = 4. */
Test(profile, mse_gives_the_formulas_values)
{
    expect_equal(wb_mse_lines(128, 1, 0.95, 1, 1), 998);
    expect_equal(wb_mse_lines(128, 4, 0.999, 1, 1), 4 * 1500);
    expect_equal(wb_mse_lines(1024, 1, 0.999, 1, 1), 14164);
    expect_equal(wb_mse_lines(4, 8, 0.95, 0.5, 0.25), 2 * 4);
    expect_equal(wb_mse_lines(4, 8, 1, 1, 1), 0);
}

/* One branch with 2 bits of history, so global and local agree. Outcomes T T N T N | N T N. Histories, newest
 * bit last: 00 01 11 10 01 | 10 00 01. The unit's three match times 3, 0 and 4: 2, 5 and 1 before it. */
Test(profile, bhm_of_a_hand_worked_stream)
{
    wb_bhm *const bhm = wb_bhm_new(2, 100);
    wb_bhm_expect_unit(bhm, 5);
    for (uint64_t time = 0; time < 8; time++)
        wb_bhm_branch(bhm, 0x40, "TTNTNNTN"[time] == 'T', time);
    wb_histogram matches;
    cr_assert(wb_bhm_end_unit(bhm, &matches) == WB_OK && matches.count == 3);
    for (uint64_t i = 0; i < 3; i++)
        expect_equal(wb_histogram_reach(&matches, i + 1), ((const int[]){1, 2, 5}[i]));
}

enum { STEPS = 400, UNIT_START = 300, BITS = 5 };

typedef struct instance {
    uint32_t branch, global, local;
} instance;

static int agreement(uint32_t one, uint32_t other)
{
    return __builtin_ctz((one ^ other) | 1 << BITS);
}

/* The paper's search, pair by pair. */
static uint64_t naive_distance(const instance *all, int index)
{
    int best = -1, distance = 0;
    for (int i = 0; i < index; i++) {
        const int score =
            agreement(all[i].global, all[index].global) + agreement(all[i].local, all[index].local);
        if (all[i].branch == all[index].branch && (i < UNIT_START ? score >= best : score == 2 * BITS)) {
            best = score;
            distance = i < UNIT_START ? UNIT_START - i : 0;
        }
    }
    return (uint64_t)distance;
}

Test(profile, bhm_agrees_with_a_naive_search)
{
    for (uint64_t seed = 1; seed <= 10; seed++) {
        instance all[STEPS];
        uint32_t global = 0, locals[4] = {0};
        uint64_t random = seed, expected[UNIT_START + 1] = {0}, found[UNIT_START + 1] = {0};
        wb_bhm *const bhm = wb_bhm_new(BITS, 1000);
        wb_bhm_expect_unit(bhm, UNIT_START);
        for (int time = 0; time < STEPS; time++) {
            const uint32_t branch = next_random(&random) % 4, taken = next_random(&random) % 5 <= branch;
            all[time] = (instance){branch, global, locals[branch]};
            global = global << 1 | taken;
            locals[branch] = locals[branch] << 1 | taken;
            wb_bhm_branch(bhm, branch, taken, (uint64_t)time);
            if (time >= UNIT_START)
                expected[naive_distance(all, time)]++;
        }
        wb_histogram matches;
        wb_bhm_end_unit(bhm, &matches);
        for (size_t i = 0; i < matches.count; i++)
            found[matches.buckets[i].distance] = matches.buckets[i].count;
        cr_expect_arr_eq(found, expected, sizeof found);
    }
}

/* Slopes per step: the first unit 0.5, 0.1, then 0.4 over four steps; the second 0.3, 0.2. */
Test(profile, bhm_gives_the_budget_to_the_steepest_slope)
{
    const wb_histogram matches[] = {{(struct wb_bucket[]){{1, 5}, {2, 1}, {6, 4}}, 3, 3},
                                    {(struct wb_bucket[]){{0, 5}, {1, 3}, {2, 2}}, 3, 3}};
    static const uint64_t cases[][3] = {{1, 1, 0}, {2, 1, 1}, {3, 1, 2},  {4, 2, 2},
                                        {7, 2, 2}, {8, 6, 2}, {100, 6, 2}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        wb_unit units[2];
        cr_assert(wb_bhm_leads(matches, 2, cases[i][0], 1, units) == WB_OK);
        cr_expect(units[0].branch_lead == cases[i][1] && units[1].branch_lead == cases[i][2], "case %zu", i);
    }
}

static void note_line(void *text, uint64_t line, bool written)
{
    ((char *)text)[strlen(text)] = (char)(written ? line - 'a' + 'A' : line);
}

Test(profile, nsl_replays_last_references_in_order)
{
    wb_nsl *const lines = wb_nsl_new();
    for (size_t i = 0; i < 8; i++)
        wb_nsl_touch(lines, (uint64_t) "zyabcbda"[i], i == 3);
    char replayed[8] = {0};
    wb_nsl_replay(lines, 2, note_line, replayed);
    cr_expect_str_eq(replayed, "cBda");
}

Test(profile, simpoint_finds_planted_phases)
{
    wb_phases *const phases = wb_phases_new(1);
    uint64_t random = 1;
    for (uint64_t i = 0; i < 200; i++) {
        const uint64_t phase = i < 100 ? 0 : i < 160 ? 1 : 2;
        for (uint64_t block = 0; block < 100; block++)
            wb_phases_add(phases, 100 * phase + block, 100 + next_random(&random) % 10);
        wb_phases_end_vector(phases);
    }
    wb_simpoint points[30];
    size_t count;
    cr_assert(wb_simpoints_choose(phases, 30, points, &count) == WB_OK);
    cr_assert(count == 3, "%zu", count);
    cr_expect(points[0].vector < 100 && points[1].vector >= 100 && points[1].vector < 160 &&
              points[2].vector >= 160);
    expect_equal(points[0].weight, 0.5);
    expect_equal(points[2].weight, 0.2);
}

Test(profile, ranking_aids_and_their_metrics)
{
    const double mpki[] = {1, 3, 0, 2, 2, 5};
    double weights[3];
    wb_mpki_weights(mpki, 1, 3, weights);
    cr_expect(weights[0] == 0.25 && weights[1] == 0.75 && weights[2] == 0);
    wb_mpki_weights(mpki, 2, 3, weights);
    cr_expect(weights[0] == 0.2 && weights[1] == 0.3 && weights[2] == 0.5);
    const double truth[] = {1, 2, 4, 8};
    expect_equal(wb_order_changes(truth, (const double[]){8, 4, 2, 1}, 4), 6);
    expect_equal(wb_order_changes(truth, (const double[]){3, 2, 4, 8}, 4), 1);
    expect_equal(wb_closeness(truth, (const double[]){1.5, 2, 3, 8}, 4), 0.75);
}
