#include "source/slice.h"

#include <stdlib.h>
#include <string.h>

slices slice_stretch(const stretch *whole, uint64_t instructions, block_table *table, uint32_t first_id)
{
    const size_t last = whole->block_count - 1;
    const block original = table->blocks[whole->block_ids[last]];
    instruction copies[MAX_BLOCK_INSTRUCTIONS];
    memcpy(copies, original.instructions, original.count * sizeof(instruction));

    block back = original;
    back.count = (uint8_t)(whole->instructions - instructions);
    const block front = {
        .address = original.address, .instructions = copies, .count = (uint8_t)(original.count - back.count)};
    block_table_put(table, first_id, &front);
    back.address += table->blocks[first_id].size;
    back.instructions = copies + front.count;
    block_table_put(table, first_id + 1, &back);

    uint64_t *const words = allocate(whole->word_count + 1, sizeof(uint64_t));
    uint32_t *const ids = allocate(whole->block_count + 1, sizeof(uint32_t));
    const size_t back_accesses = table->blocks[first_id + 1].accesses,
                 front_words = whole->word_count - back_accesses;
    memcpy(words, whole->words, front_words * sizeof(uint64_t));
    words[whole->word_count - original.accesses - 1] = header_word(first_id, front.count);
    words[front_words] = header_word(first_id + 1, back.count);
    memcpy(words + front_words + 1, whole->words + front_words, back_accesses * sizeof(uint64_t));
    memcpy(ids, whole->block_ids, last * sizeof(uint32_t));
    ids[last] = first_id;
    ids[last + 1] = first_id + 1;
    return (slices){
        .front = {.words = words,
                  .word_count = front_words,
                  .block_ids = ids,
                  .block_count = last + 1,
                  .instructions = instructions,
                  .space = whole->space},
        .back = {.words = words + front_words,
                 .word_count = back_accesses + 1,
                 .block_ids = ids + last + 1,
                 .block_count = 1,
                 .instructions = back.count,
                 .space = whole->space},
        .words = words,
        .ids = ids,
    };
}

void slices_release(slices *pieces)
{
    free(pieces->words);
    free(pieces->ids);
}
