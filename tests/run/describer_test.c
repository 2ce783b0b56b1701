/* Each guessed cause must react to what it names, and to nothing else. */
#include "run/select/describer.h"
#include "support/draws.h"
#include "tuning.h"

enum { BLOCKS = 1 << 13, IDS = 16, DIVIDING = IDS, DATA_START = 1 << 28, LINE = 64, PAGE = 4096 };

/* Each block stores and then loads. */
typedef struct habit {
    bool divides, wanders, forwards;
    uint64_t stride, footprint; /* Of its loads */
} habit;

static block_table blocks_made(void)
{
    block_table table = {0};
    for (uint32_t id = 0; id < 2 * IDS; id++) {
        instruction code[] = {{.stores = 1, .store_size = 8, .length = 4, .destinations = NO_DESTINATIONS},
                              {.loads = 1,
                               .load_size = 8,
                               .operation = id >= DIVIDING ? OP_DIVIDE : OP_ALU,
                               .length = 4,
                               .destinations = NO_DESTINATIONS}};
        block_table_put(&table, id, &(block){.address = 0x1000 + 8 * id, .instructions = code, .count = 2});
    }
    return table;
}

/* Of the last of many intervals, so that the probe has met all that recurs. */
static wb_description described(habit does)
{
    static uint64_t words[3 * BLOCKS];
    static uint32_t ids[BLOCKS];
    block_table table = blocks_made();
    describer *const own = allocate(1, sizeof *own);
    wb_description last = {0};
    for (uint64_t round = 0, random = 1, offset = 0; round < 20; round++) {
        for (size_t i = 0; i < BLOCKS; i++, offset += does.stride) {
            ids[i] = (does.divides ? DIVIDING : 0) + (does.wanders ? below(&random, IDS) : i % IDS);
            words[3 * i] = header_word(ids[i], 2);
            words[3 * i + 1] = (DATA_START - (does.forwards ? 0 : 8)) | WORD_STORE;
            words[3 * i + 2] = DATA_START + (does.footprint ? offset % does.footprint : offset);
        }
        describer_see(
            own,
            &(stretch){
                .words = words, .word_count = COUNT_OF(words), .block_ids = ids, .block_count = BLOCKS},
            &table);
        last = describer_describe(own, 2 * BLOCKS);
    }
    expect_equal(last.costs[GUESS_EXECUTION], BLOCKS * table.eighths[ids[0]] / 8.0);
    block_table_release(&table);
    free(own);
    return last;
}

/* `shares` are of the blocks, for the causes after the first. The probe sees only a sample. */
static void expect_shares(habit does, const double shares[GUESSED_CAUSES])
{
    const double cycles_each[GUESSED_CAUSES] = {[GUESS_SURPRISES] = surprise_cycles,
                                                [GUESS_NEW_LINES] = new_line_cycles,
                                                [GUESS_NEW_PAGES] = new_page_cycles,
                                                [GUESS_FORWARDS] = forward_cycles};
    const wb_description found = described(does);
    for (int which = GUESS_SURPRISES; which < GUESSED_CAUSES; which++) {
        const double share = found.costs[which] / cycles_each[which] / BLOCKS;
        cr_expect(fabs(share - shares[which]) <= 0.02 + 0.15 * shares[which], "cause %d: %g, not %g", which,
                  share, shares[which]);
    }
}

Test(describer, a_quiet_loop_costs_only_its_execution)
{
    expect_shares((habit){0}, (double[GUESSED_CAUSES]){0});
    const wb_description plain = described((habit){0}), dividing = described((habit){.divides = true});
    cr_expect(dividing.costs[GUESS_EXECUTION] > 2 * plain.costs[GUESS_EXECUTION]);
    cr_expect(plain.label < DIVIDING && dividing.label >= DIVIDING);
    for (size_t bucket = 0; bucket < WB_CODE_BUCKETS; bucket++)
        cr_expect((plain.code[bucket] > 0) != (dividing.code[bucket] > 0));
}

Test(describer, blocks_in_a_random_order_are_surprises)
{
    expect_shares((habit){.wanders = true}, (double[GUESSED_CAUSES]){[GUESS_SURPRISES] = 1 - 1.0 / IDS});
}

Test(describer, lines_and_pages_are_new_unless_they_recur)
{
    expect_shares((habit){.stride = LINE, .footprint = 4 * PAGE}, (double[GUESSED_CAUSES]){0});
    /* Three lines share each of the probe's entries, so two in three at least are new. All the pages fit. */
    const wb_description sweep = described((habit){.stride = LINE, .footprint = 3 * PROBED_LINES * LINE});
    cr_expect(sweep.costs[GUESS_NEW_LINES] > 0.6 * BLOCKS * new_line_cycles);
    cr_expect(sweep.costs[GUESS_NEW_PAGES] < 0.05 * BLOCKS * new_page_cycles);
    expect_shares((habit){.stride = PAGE + LINE},
                  (double[GUESSED_CAUSES]){[GUESS_NEW_LINES] = 1, [GUESS_NEW_PAGES] = 1});
}

Test(describer, a_few_lines_that_conflict_stay_new)
{
    expect_shares((habit){.stride = 1 << 20, .footprint = 32 << 20},
                  (double[GUESSED_CAUSES]){[GUESS_NEW_LINES] = 1, [GUESS_NEW_PAGES] = 1});
}

Test(describer, a_load_of_the_last_store_is_a_forward)
{
    expect_shares((habit){.forwards = true}, (double[GUESSED_CAUSES]){[GUESS_FORWARDS] = 1});
}
