#include "source/live/cut.h"
#include "source/slice.h"
#include "support/harness.h"

Test(cut, the_vector_version_agrees_with_the_portable_one)
{
    enum { WORDS = STRETCH_WORDS + 5000 };
    static uint64_t words[WORDS];
    static uint32_t ids[STRETCH_ROOM], portable_ids[STRETCH_ROOM];
    for (uint64_t seed = 1; seed <= 200; seed++) {
        uint64_t random = seed;
        const uint32_t longest = 1 + next_random(&random) % MAX_BLOCK_INSTRUCTIONS,
                       spacing = 1 + next_random(&random) % 9;
        for (size_t i = 0; i < WORDS; i++)
            words[i] =
                i == 0 || next_random(&random) % spacing == 0
                    ? header_word(next_random(&random) % MAX_BLOCKS, 1 + next_random(&random) % longest)
                    : (uint64_t)next_random(&random) << 15 | (i % 3 ? 0 : WORD_STORE);
        const size_t available = seed % 2 ? WORDS : 1 + next_random(&random) % WORDS;
        const uint64_t wanted = 1 + next_random(&random) % 30000;
        const stretch quick = cut_stretch(words, available, wanted, ids),
                      plain = cut_stretch_portable(words, available, wanted, portable_ids);
        cr_assert(quick.word_count == plain.word_count && quick.instructions == plain.instructions &&
                  quick.block_count == plain.block_count);
        cr_assert_arr_eq(ids, portable_ids, plain.block_count * sizeof *ids);
    }
}

Test(cut, ends_after_the_block_that_reaches_the_count)
{
    const uint64_t words[] = {header_word(7, 3), 100, header_word(8, 4), 200, 300, header_word(9, 2)};
    static uint32_t ids[STRETCH_ROOM];
    const stretch cut = cut_stretch(words, COUNT_OF(words), 4, ids);
    cr_expect(cut.word_count == 5 && cut.instructions == 7 && cut.block_count == 2 && ids[1] == 8);
}

Test(slice, shares_a_blocks_accesses_between_its_pieces)
{
    instruction code[] = {{.length = 3, .loads = 1}, {.length = 2, .stores = 1}, {.length = 5, .loads = 1}};
    block_table table = {0};
    block_table_put(&table, 9,
                    &(block){.address = 0x100, .instructions = code, .count = 3, .branch = BRANCH_RETURN});
    const uint64_t words[] = {header_word(9, 3), 11, 22 | WORD_STORE, 33};
    const slices pieces = slice_stretch(&(stretch){.words = words,
                                                   .word_count = 4,
                                                   .block_ids = (uint32_t[]){9},
                                                   .block_count = 1,
                                                   .instructions = 3},
                                        1, &table, 0);
    cr_expect(pieces.front.word_count == 2 && pieces.front.words[1] == 11 &&
              table.blocks[0].branch == BRANCH_NONE);
    cr_expect(pieces.back.word_count == 3 && pieces.back.words[2] == 33 && pieces.back.instructions == 2);
    cr_expect(table.blocks[1].address == 0x103 && table.blocks[1].branch == BRANCH_RETURN);
}
