#include "mix/parcel.h"

#include <stdlib.h>
#include <string.h>

void parcel_copy_code(parcel *to, const stretch *code)
{
    to->words = reserve(to->words, &to->word_capacity, code->word_count, sizeof(uint64_t));
    to->ids = reserve(to->ids, &to->id_capacity, code->block_count, sizeof(uint32_t));
    to->code = *code;
    to->code.words = memcpy(to->words, code->words, code->word_count * sizeof(uint64_t));
    to->code.block_ids = memcpy(to->ids, code->block_ids, code->block_count * sizeof(uint32_t));
    to->code.is_lasting = false;
}

static void pack_block(parcel *to, uint32_t id, const block *code)
{
    to->blocks = reserve(to->blocks, &to->block_capacity, to->block_count + 1, sizeof(packed_block));
    packed_block *const packed = &to->blocks[to->block_count++];
    packed->id = id;
    packed->described = *code;
    memcpy(packed->instructions, code->instructions, code->count * sizeof(instruction));
}

void parcel_pack(parcel *to, parcel_packer *packer, const stretch *code, const block_table *table,
                 bool is_outside)
{
    parcel_copy_code(to, code);
    to->code.space = code->space % ((uint64_t)1 << CORE_SHIFT) | packer->core << CORE_SHIFT;
    to->is_outside = is_outside;
    to->block_count = 0;
    bool *const is_sent = packer->is_sent =
        reserve(packer->is_sent, &packer->capacity, table->capacity, sizeof(bool));
    for (const uint32_t *id = code->block_ids, *const end = id + code->block_count; id < end; id++)
        if (!is_sent[*id]) {
            pack_block(to, *id, &table->blocks[*id]);
            is_sent[*id] = *id >= FIRST_BLOCK_ID;
        }
}

void parcel_unpack_blocks(const parcel *from, block_table *table)
{
    for (size_t i = 0; i < from->block_count; i++) {
        block described = from->blocks[i].described;
        described.instructions = from->blocks[i].instructions;
        block_table_put(table, from->blocks[i].id, &described);
    }
}

void parcel_release(parcel *old)
{
    free(old->words);
    free(old->ids);
    free(old->blocks);
    *old = (parcel){0};
}

void parcel_packer_release(parcel_packer *old)
{
    free(old->is_sent);
    *old = (parcel_packer){0};
}
