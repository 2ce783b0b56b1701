#include "model/branch/branch_unit.h"
#include "support/harness.h"
#include "support/rig.h"

enum { ROUNDS = 40000 };

static branch_unit *unit_with(const char *changes)
{
    const machine_config config = config_with(changes);
    rig *const bench = rig_new("");
    branch_unit *const unit = allocate(1, sizeof *unit);
    branch_unit_init(unit, &bench->owned, &config);
    cr_assert_null(bench->owned.problem, "%s", bench->owned.problem);
    return unit;
}

static bool resolve(const branch_unit *unit, uint64_t pc, bool taken)
{
    return predictor_resolve(unit->predictor, unit->predictor_state,
                             &(wb_branch){sizeof(wb_branch), WB_CONDITIONAL, pc, pc + 2, taken});
}

typedef enum pattern { LOOP, ECHO } pattern;

/* The share of mispredictions of one branch, once settled, with `noise` random branches before each run of
 * it. A LOOP is taken but for one time in `period`. An ECHO repeats the first of the random branches. */
static double miss_rate(const char *changes, pattern kind, int period, int noise)
{
    branch_unit *const unit = unit_with(changes);
    uint64_t random = 1;
    double wrong = 0;
    for (int round = 0; round < ROUNDS; round++) {
        const uint32_t bits = next_random(&random);
        for (int i = 0; i < noise; i++)
            resolve(unit, 0x5000 + 8 * (uint64_t)i, bits >> (31 - i) & 1);
        const bool taken = kind == ECHO ? bits >> 31 : round % period != 0;
        wrong += resolve(unit, 0x4321, taken) != taken && round >= ROUNDS / 2;
    }
    return wrong / (ROUNDS / 2.0);
}

Test(branch, bimodal_misses_each_loop_exit_and_history_does_not)
{
    expect_equal(miss_rate("branch.predictor=bimodal", LOOP, 8, 0), 1 / 8.0);
    expect_equal(miss_rate("branch.predictor=gshare", LOOP, 8, 0), 0);
    expect_equal(miss_rate("branch.predictor=gshare branch.history=4", LOOP, 8, 0), 1 / 8.0);
}

Test(branch, global_history_sees_correlation_and_local_history_sees_through_noise)
{
    cr_expect(miss_rate("branch.predictor=gshare branch.history=4", ECHO, 0, 2) < 0.01);
    expect_within(miss_rate("branch.predictor=local branch.history=4", ECHO, 0, 2), 0.5, 0.05);
    cr_expect(miss_rate("branch.predictor=local branch.history=8", LOOP, 4, 16) < 0.01);
    cr_expect(miss_rate("branch.predictor=gshare", LOOP, 4, 16) > 0.24);
}

Test(branch, hybrid_believes_the_better_of_its_two)
{
    expect_equal(miss_rate("branch.predictor=hybrid branch.entries=32K branch.history=15", LOOP, 8, 0), 0);
    cr_expect(miss_rate("branch.predictor=gshare branch.entries=1K", LOOP, ROUNDS, 16) > 0.3);
    cr_expect(miss_rate("branch.predictor=hybrid branch.entries=1K", LOOP, ROUNDS, 16) < 0.01);
    cr_expect(miss_rate("branch.predictor=hybrid branch.component=local branch.history=8", LOOP, 4, 16) <
              0.01);
}

Test(branch, a_perceptron_picks_one_bit_out_of_a_long_history)
{
    cr_expect(miss_rate("branch.predictor=perceptron", ECHO, 0, 24) < 0.01);
    cr_expect(miss_rate("branch.predictor=gshare", ECHO, 0, 24) > 0.45);
}

Test(branch, tage_counts_a_long_loop)
{
    expect_equal(miss_rate("branch.predictor=gshare", LOOP, 100, 0), 0.01);
    expect_equal(miss_rate("branch.predictor=tage", LOOP, 100, 0), 0);
    cr_expect(miss_rate("branch.predictor=tage", ECHO, 0, 3) < 0.01);
}

/* A function's branch goes by which of two places called it, which no direction shows. */
static double misses_by_caller(const char *changes)
{
    branch_unit *const unit = unit_with(changes);
    uint64_t random = 1;
    double wrong = 0;
    for (int round = 0; round < ROUNDS; round++) {
        const bool taken = next_random(&random) >> 31;
        predictor_resolve(unit->predictor, unit->predictor_state,
                          &(wb_branch){sizeof(wb_branch), WB_CALL, taken ? 0x1000 : 0x1040, 0x4300, true});
        wrong += resolve(unit, 0x4321, taken) != taken && round >= ROUNDS / 2;
    }
    return wrong / (ROUNDS / 2.0);
}

Test(branch, tage_sees_the_path_to_a_branch)
{
    expect_within(misses_by_caller("branch.predictor=gshare"), 0.5, 0.05);
    cr_expect(misses_by_caller("branch.predictor=tage") < 0.01);
    cr_expect(misses_by_caller("branch.predictor=tage-sc-l") < 0.01);
}

Test(branch, each_part_of_tage_sc_l_does_what_tage_alone_cannot)
{
    /* 30 random branches in each round hide a loop of 50 from any history, but not from a count of its
     * rounds. */
    cr_expect(miss_rate("branch.predictor=tage-sc-l branch.tage-sc-l.loops=0 branch.tage-sc-l.corrector=0",
                        LOOP, 50, 30) > 0.019);
    cr_expect(miss_rate("branch.predictor=tage-sc-l branch.tage-sc-l.corrector=0", LOOP, 50, 30) < 0.002);
    /* The corrector's local history sees a short one. */
    cr_expect(miss_rate("branch.predictor=tage-sc-l branch.tage-sc-l.loops=0", LOOP, 5, 6) < 0.01);
    cr_expect(miss_rate("branch.predictor=tage-sc-l branch.tage-sc-l.loops=0 branch.tage-sc-l.corrector=0",
                        LOOP, 5, 6) > 0.15);
    /* 300 is beyond tage's longest history, and within this one's. */
    cr_expect(miss_rate("branch.predictor=tage", LOOP, 300, 0) > 0.003);
    cr_expect(miss_rate("branch.predictor=tage-sc-l branch.tage-sc-l.loops=0", LOOP, 300, 0) < 0.001);
    expect_equal(miss_rate("branch.predictor=perfect", ECHO, 0, 30), 0);
}

/* Runs a block of one four-byte instruction, and returns how the branch before it fared. */
static redirect visit(branch_unit *unit, uint64_t address, branch_kind kind)
{
    block code = {.address = address, .size = 4, .last_length = 4, .branch = (uint8_t)kind};
    uint8_t how;
    branch_unit_predict(unit, &(block_table){.blocks = &code, .capacity = 1}, &(uint32_t){0}, 1, false, &how);
    return (redirect)how;
}

Test(branch, the_return_stack_holds_as_many_calls_as_it_has_entries)
{
    branch_unit *const unit = unit_with("branch.return_stack=8");
    for (uint64_t depth = 0; depth < 11; depth++)
        visit(unit, 0x1000 * (depth + 1), BRANCH_CALL);
    cr_expect(visit(unit, 0x90000, BRANCH_RETURN) == REDIRECT_AT_DECODE);
    for (uint64_t depth = 11; depth-- > 0;)
        cr_expect(visit(unit, 0x1000 * (depth + 1) + 4, BRANCH_RETURN) ==
                  (depth >= 3 ? REDIRECT_PREDICTED : REDIRECT_AT_EXECUTE));
}

Test(branch, a_call_to_the_next_instruction_pushes_nothing)
{
    /* The call's length, and that which its block has. A trace gives every taken branch a length of 1. */
    static const uint8_t lengths[][2] = {{5, 5}, {6, 6}, {5, 1}, {4, 1}};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        block blocks[] = {
            {.address = 0x1000, .size = 5, .last_length = 5, .branch = BRANCH_CALL},
            {.address = 0x2000, .size = lengths[i][1], .last_length = lengths[i][1], .branch = BRANCH_CALL},
            {.address = 0x2000U + lengths[i][0], .size = 2, .last_length = 1, .branch = BRANCH_RETURN},
            {.address = 0x1005, .size = 1, .last_length = 1}};
        uint8_t redirects[COUNT_OF(blocks)];
        branch_unit_predict(unit_with(""), &(block_table){.blocks = blocks}, (const uint32_t[]){0, 1, 2, 3},
                            COUNT_OF(blocks), false, redirects);
        cr_expect(redirects[3] == REDIRECT_PREDICTED, "case %zu", i);
    }
}

static int indirect_misses(const char *changes)
{
    branch_unit *const unit = unit_with(changes);
    int wrong = 0;
    for (uint64_t i = 0; i < 600; i++) {
        visit(unit, 0x1000, BRANCH_INDIRECT_JUMP);
        wrong += visit(unit, 0x2000 + i % 3 * 0x40, BRANCH_JUMP) == REDIRECT_AT_EXECUTE && i >= 300;
    }
    return wrong;
}

Test(branch, the_indirect_predictor_learns_a_cycle_of_targets)
{
    expect_equal(indirect_misses("branch.indirect_entries=0"), 300);
    expect_equal(indirect_misses(""), 0);
    expect_equal(indirect_misses("branch.indirect=ittage"), 0);
    expect_equal(indirect_misses("branch.indirect_entries=0 branch.predictor=perfect"), 0);
    expect_equal(indirect_misses("branch.indirect_entries=0 branch.btb=perfect"), 0);
    /* No conditional branch tells the three apart. */
    expect_equal(indirect_misses("branch.indirect=target-cache"), 300);
}

/* An indirect jump goes where a random branch points, `distance` taken branches earlier. */
static double echoed_target_misses(const char *changes, uint64_t distance)
{
    branch_unit *const unit = unit_with(changes);
    uint64_t random = 1;
    double wrong = 0;
    for (int round = 0; round < 2000; round++) {
        const bool falls = next_random(&random) >> 31;
        visit(unit, 0x1000, BRANCH_CONDITIONAL);
        visit(unit, falls ? 0x1004 : 0x1100, BRANCH_JUMP);
        for (uint64_t i = 0; i < distance; i++)
            visit(unit, 0x2000 + 0x40 * i, BRANCH_CONDITIONAL);
        visit(unit, 0x8000, BRANCH_INDIRECT_JUMP);
        wrong += visit(unit, falls ? 0x9000 : 0xa000, BRANCH_JUMP) == REDIRECT_AT_EXECUTE && round >= 1000;
    }
    return wrong / 1000;
}

Test(branch, ittage_looks_further_back_than_a_short_path)
{
    expect_equal(echoed_target_misses("branch.indirect=target-cache", 11), 0);
    expect_within(echoed_target_misses("branch.indirect=target-cache", 12), 0.5, 0.1);
    expect_within(echoed_target_misses("", 40), 0.5, 0.1);
    cr_expect(echoed_target_misses("branch.indirect=ittage", 40) < 0.01);
}

Test(branch, learning_alone_teaches_what_predicting_does)
{
    enum { BLOCKS = 300, PAST = 50000, FUTURE = 5000 };
    block blocks[BLOCKS];
    uint32_t *const ids = allocate(PAST + FUTURE, sizeof(uint32_t)), targets[BLOCKS];
    uint64_t random = 1;
    for (uint32_t id = 0; id < BLOCKS; id++) {
        const uint8_t kind = id % 2 ? BRANCH_CONDITIONAL : id / 2 % BRANCH_KIND_COUNT;
        blocks[id] = (block){.address = 0x1000 + 8 * id, .size = 8, .last_length = 2, .branch = kind};
        targets[id] = next_random(&random) % BLOCKS;
    }
    for (size_t i = 1; i < PAST + FUTURE; i++) {
        const uint32_t last = ids[i - 1], kind = blocks[last].branch, chance = next_random(&random);
        const bool falls =
            last + 1 < BLOCKS && (kind == BRANCH_NONE || (kind == BRANCH_CONDITIONAL && chance % 4));
        const bool is_direct = kind <= BRANCH_JUMP || kind == BRANCH_CALL;
        ids[i] = falls ? last + 1 : is_direct ? targets[last] : chance % BLOCKS;
    }
    static const char *const predictors[] = {"branch.predictor=gshare", "branch.predictor=tage"};
    for (size_t p = 0; p < COUNT_OF(predictors); p++) {
        const block_table table = {.blocks = blocks, .capacity = BLOCKS};
        branch_unit *const exact = unit_with(predictors[p]), *const taught = unit_with(predictors[p]);
        uint8_t *const expected = allocate(PAST + FUTURE, 1), found[FUTURE];
        branch_unit_predict(exact, &table, ids, PAST + FUTURE, false, expected);
        branch_unit_learn(taught, &table, ids, PAST);
        branch_unit_predict(taught, &table, ids + PAST, FUTURE, false, found);
        cr_expect(memcmp(found, expected + PAST, FUTURE) == 0, "%s", predictors[p]);
        cr_expect(memchr(found, REDIRECT_AT_EXECUTE, FUTURE) && memchr(found, REDIRECT_PREDICTED, FUTURE));
    }
}
