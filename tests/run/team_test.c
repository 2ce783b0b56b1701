/* Made-up steps in, counts out. */
#include "run/machines/counts.h"
#include "support/draws.h"
#include "support/random_code.h"
#include "support/rig.h"
#include "tuning.h"

enum { BLOCKS = 400, LINE = 64, CODE_START = 1 << 22, DATA_START = 1 << 28, MOST_MEMBERS = 4 };

enum { CODE_LINES = 8 * BLOCKS / LINE }; /* Before the last block, which begins another */

typedef struct crew {
    machine_config configs[MOST_MEMBERS];
    team *machines;
    team_counts counts;
} crew;

static crew *crew_of(const char *const *changes, size_t count, team_options options)
{
    crew *const made = allocate(1, sizeof *made);
    const machine_config *configs[MOST_MEMBERS];
    for (size_t i = 0; i < count; i++) {
        made->configs[i] = config_with(changes[i]);
        configs[i] = &made->configs[i];
    }
    made->machines = team_new(configs, count, options, &(failure){0});
    counts_init(&made->counts, made->machines);
    return made;
}

static crew *one_bimodal(team_options options)
{
    return crew_of((const char *[]){"branch.predictor=bimodal"}, 1, options);
}

/* Straight code in which each block loads a line of its own, and ends in a branch that is not taken. A fresh
 * counter takes every branch, and one lesson turns it. A last block with neither shows where the others went.
 */
static step straight(step_kind kind, double weight)
{
    static block_table table;
    static uint64_t words[2 * BLOCKS + 1];
    static uint32_t ids[BLOCKS + 1];
    for (uint32_t i = 0, is_new = !table.capacity; i <= BLOCKS && is_new; i++) {
        instruction code = {
            .loads = i < BLOCKS, .load_size = 8, .length = 8, .destinations = NO_DESTINATIONS};
        ids[i] = FIRST_BLOCK_ID + i;
        block_table_put(&table, ids[i],
                        &(block){.address = CODE_START + 8 * i,
                                 .instructions = &code,
                                 .count = 1,
                                 .branch = i < BLOCKS ? BRANCH_CONDITIONAL : BRANCH_NONE});
        words[2 * i] = header_word(ids[i], 1);
        if (i < BLOCKS)
            words[2 * i + 1] = DATA_START + LINE * i;
    }
    return (step){.kind = kind,
                  .table = &table,
                  .weight = weight,
                  .code = {.words = words,
                           .word_count = COUNT_OF(words),
                           .block_ids = ids,
                           .block_count = COUNT_OF(ids),
                           .instructions = COUNT_OF(ids)}};
}

static void take(crew *own, step next)
{
    counts_see_step(&own->counts, own->machines, &next);
    team_take(own->machines, &next);
}

static const double *measure(crew *own, double weight)
{
    take(own, (step){.kind = STEP_PAUSE});
    take(own, straight(STEP_DETAILED, weight));
    counts_read_row(&own->counts, own->machines);
    return own->counts.row;
}

Test(team, each_kind_of_step_warms_what_it_names)
{
    static const struct {
        step_kind kind;
        bool caches, predictors;
    } kinds[] = {{STEP_SKIPPED, false, false},
                 {STEP_CACHES, true, false},
                 {STEP_PREDICTORS, false, true},
                 {STEP_EVERYTHING, true, true},
                 {STEP_DETAILED, true, true}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        crew *const own = one_bimodal((team_options){0});
        take(own, straight(kinds[i].kind, 0));
        const double *const row = measure(own, 10);
        expect_equal(row[LOADS], BLOCKS);
        expect_equal(row[event_counter(L1D, MISSES)], kinds[i].caches ? 0 : BLOCKS);
        expect_equal(row[event_counter(L1I, MISSES)], kinds[i].caches ? 0 : CODE_LINES + 1);
        expect_equal(row[event_counter(BRANCH, MISSES)], kinds[i].predictors ? 0 : BLOCKS);
    }
}

Test(team, a_sample_of_weight_one_counts_cold_mispredictions)
{
    const double *const row = measure(one_bimodal((team_options){.counts_cold = true}), 1);
    expect_equal(row[event_counter(BRANCH, COLD_MISSES)], BLOCKS);
    expect_equal(row[event_counter(L1D, COLD_MISSES)], BLOCKS);
}

Test(team, lost_code_leaves_the_contents_and_makes_them_cold)
{
    for (int is_lost = 0; is_lost < 2; is_lost++) {
        crew *const own = one_bimodal((team_options){0});
        take(own, straight(STEP_EVERYTHING, 0));
        if (is_lost)
            take(own, (step){.kind = STEP_LOST});
        const double *const row = measure(own, 10);
        expect_equal(row[event_counter(L1D, MISSES)] + row[event_counter(BRANCH, MISSES)], 0);
        expect_equal(row[event_counter(L1D, SRAM_COLD_ACCESSES)], is_lost * BLOCKS);
        expect_equal(row[event_counter(BRANCH, SRAM_COLD_ACCESSES)], is_lost * BLOCKS);
    }
}

Test(team, lines_go_to_their_own_caches_and_nothing_is_cold_after_them)
{
    const uint64_t lines[] = {DATA_START, (DATA_START + LINE) | WORD_STORE, CODE_START | LINE_OF_CODE};
    crew *const own = one_bimodal((team_options){0});
    take(own, (step){.kind = STEP_LINES, .code = {.words = lines, .word_count = COUNT_OF(lines)}});
    const double *const row = measure(own, 10);
    expect_equal(row[event_counter(L1D, MISSES)], BLOCKS - 2);
    expect_equal(row[event_counter(L1I, MISSES)], CODE_LINES);
    expect_equal(row[event_counter(L1D, COLD_MISSES)], 0);
}

Test(team, true_costs_are_the_same_warmed_or_simulated)
{
    crew *const warmed = one_bimodal((team_options){0}), *const simulated = one_bimodal((team_options){0});
    take(warmed, straight(STEP_CACHES, 0));
    const double *const costs = counts_read_true_costs(&warmed->counts, warmed->machines);
    const double *const row = measure(simulated, 10) + extra_counter(&simulated->counts, FIRST_TRUE_COST);
    const machine_config *const config = warmed->configs;
    expect_equal(costs[TRUE_DATA_MISSES], BLOCKS * stalling_share * config->caches[L2].latency);
    expect_equal(costs[TRUE_LLC_READ_MISSES],
                 (BLOCKS + CODE_LINES + 1) * stalling_share * config->memory_latency);
    for (true_count kind = 0; kind < TRUE_COUNT_KINDS; kind++)
        expect_equal(row[kind], costs[kind]);
    expect_equal(counts_read_true_costs(&warmed->counts, warmed->machines)[TRUE_DATA_MISSES], 0);
}

Test(team, code_outside_the_intervals_warms_and_is_not_counted)
{
    crew *const own = one_bimodal((team_options){0});
    step outside = straight(STEP_CACHES, 0), inside = straight(STEP_DETAILED, 1);
    outside.is_outside = true;
    take(own, outside);
    take(own, inside);
    /* In the middle of a sample, and in lines that are new. */
    outside.code.space = (uint64_t)1 << SPACE_SHIFT;
    take(own, outside);
    take(own, inside);
    outside.code.space *= 2;
    take(own, outside);
    counts_read_row(&own->counts, own->machines);
    const double *const row = own->counts.row;
    expect_equal(row[event_counter(L1D, ACCESSES)], 2 * BLOCKS);
    expect_equal(row[event_counter(LLC, MISSES)], 0);
    expect_equal(row[extra_counter(&own->counts, FIRST_TRUE_COST + TRUE_LLC_READ_MISSES)], 0);
    expect_equal(counts_read_true_costs(&own->counts, own->machines)[TRUE_LLC_READ_MISSES], 0);
}

/* The last `count` branches of the straight code, in two spans. */
static lead_in last_branches(size_t count)
{
    const uint32_t *const first = straight(STEP_CACHES, 0).code.block_ids + BLOCKS - count;
    return (lead_in){.spans = {{0}, {first, count / 2}, {first + count / 2, count - count / 2 + 1}}};
}

Test(team, the_twin_misses_the_branches_that_its_lead_in_lacks)
{
    enum { OWN = 300, TWINS = 75, EXCESS = OWN - TWINS };
    static const lead_in_reach reaches[] = {LEAD_IN_CHECKED, LEAD_IN_STALE};
    for (size_t i = 0; i < COUNT_OF(reaches); i++) {
        crew *const own = one_bimodal((team_options){.has_twins = true, .counts_cold = true});
        take(own, (step){.kind = STEP_LEAD_IN,
                         .table = straight(STEP_CACHES, 0).table,
                         .own = last_branches(OWN),
                         .twins = last_branches(TWINS),
                         .reach = reaches[i]});
        const double *const row = measure(own, 10), *const extra = row + extra_counter(&own->counts, 0);
        expect_equal(row[event_counter(BRANCH, MISSES)], BLOCKS - OWN);
        /* Where the twin vouches for the lead-in, the warm bits are not asked as well. */
        expect_equal(row[event_counter(BRANCH, COLD_MISSES)],
                     reaches[i] == LEAD_IN_CHECKED ? 0 : BLOCKS - OWN);
        expect_equal(extra[TWIN_MISPREDICTIONS], EXCESS);
        expect_equal(extra[TWIN_TIPPED], EXCESS - 3 * sqrt(EXCESS));
        expect_equal(extra[TWIN_BTB_MISSES], 0);
        measure(own, 10);
        expect_equal(extra[TWIN_MISPREDICTIONS], 0);
    }
}

#define SMALL "l1i.size=2K l1d.size=3K l2.size=8K llc.size=32K dtlb.entries=8 memory.walk_levels=4 "

static void expect_same_row(const crew *together, size_t index, const crew *alone)
{
    const double *const row = together->counts.row + index * together->counts.columns;
    const size_t counters = inventory_counter_count(machine_inventory(alone->machines->members->model));
    for (size_t i = 0; i < counters; i++)
        cr_assert(row[i] == alone->counts.row[i], "machine %zu, counter %zu: %g, and %g alone", index, i,
                  row[i], alone->counts.row[i]);
    for (size_t i = 0; i < EXTRA_COLUMNS; i++)
        cr_assert(row[extra_counter(&together->counts, i)] ==
                      alone->counts.row[extra_counter(&alone->counts, i)],
                  "machine %zu, extra column %zu", index, i);
}

static void expect_as_alone(const char *const changes[MOST_MEMBERS], size_t groups, uint64_t seed)
{
    crew *crews[MOST_MEMBERS + 1];
    team_options options = {.has_twins = true, .counts_cold = true};
    for (size_t i = 0; i < MOST_MEMBERS; i++)
        crews[i] = crew_of(changes + i, 1, options);
    options.workers = pool_new(2);
    crews[MOST_MEMBERS] = crew_of(changes, MOST_MEMBERS, options);
    expect_equal(crews[MOST_MEMBERS]->machines->group_count, groups);
    random_code *const code = random_code_new(seed);
    for (int round = 0; round < 150; round++) {
        const step_kind kind = ONE_OF(&code->random, STEP_CACHES, STEP_CACHES, STEP_EVERYTHING, STEP_DETAILED,
                                      STEP_DETAILED, STEP_DETAILED, STEP_SKIPPED, STEP_LOST);
        const step next = {.kind = kind,
                           .table = &code->table,
                           .code = random_code_next(code, 500),
                           .weight = kind == STEP_DETAILED ? below(&code->random, 3) : 0};
        for (size_t i = 0; i <= MOST_MEMBERS; i++) {
            take(crews[i], next);
            if (next.weight > 0)
                counts_read_row(&crews[i]->counts, crews[i]->machines);
        }
        for (size_t i = 0; i < MOST_MEMBERS && next.weight > 0; i++)
            expect_same_row(crews[MOST_MEMBERS], i, crews[i]);
    }
    pool_free(options.workers);
}

Test(team, machines_that_share_upper_levels_count_what_they_do_alone)
{
    static const char *const lower[] = {SMALL, SMALL "llc.size=128K llc.replacement=drrip",
                                        SMALL "llc.prefetcher=stream core.rob=32",
                                        SMALL "llc.size=0 dram.channels=2"};
    static const char *const mixed[] = {SMALL, SMALL "l1d.prefetcher=dcu",
                                        SMALL "l2.size=16K l2.replacement=ship",
                                        SMALL "llc.inclusion=inclusive"};
    for (uint64_t seed = 0; seed < 3; seed++) {
        expect_as_alone(lower, 1, seed);
        expect_as_alone(mixed, 3, seed);
    }
}
