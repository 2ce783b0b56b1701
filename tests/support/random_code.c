#include "support/random_code.h"

#include "support/draws.h"

enum { CODE_START = 0x400000, DATA_START = 0x10000000, PAGE = 4096 };

/* Two addresses that differ in one of these agree in all that picks a set, and in a 32-bit half. */
static uint64_t high_bit(uint64_t *random)
{
    return (uint64_t)1 << ONE_OF(random, 24, 31, 32, 33, 35, 37, 38, 40, 44, 46);
}

static instruction random_instruction(random_code *own)
{
    uint64_t *const random = &own->random;
    instruction made = {.loads = (uint8_t)ONE_OF(random, 0, 0, 0, 1, 1, 1, 1, 2),
                        .stores = one_in(random, 4),
                        .operation = OP_ALU,
                        .length = (uint8_t)(1 + below(random, 8)),
                        .load_size = (uint8_t)ONE_OF(random, 1, 2, 4, 4, 8, 8, 8, 10, 16, 32, 64),
                        .store_size = (uint8_t)ONE_OF(random, 1, 2, 4, 4, 8, 8, 8, 10, 16, 32, 64),
                        .destinations = NO_DESTINATIONS};
    if (!own->rarity || !one_in(random, own->rarity))
        return made;
    made.effect =
        (uint8_t)ONE_OF(random, EFFECT_FALSE_ACCESSES, EFFECT_PREFETCH, EFFECT_FLUSH, EFFECT_NON_TEMPORAL);
    if (made.effect == EFFECT_NON_TEMPORAL)
        made.stores = 1;
    if (made.effect == EFFECT_PREFETCH || made.effect == EFFECT_FLUSH) {
        made.stores = made.effect == EFFECT_FLUSH && one_in(random, 2);
        made.loads = !made.stores;
    }
    return made;
}

typedef enum block_shape { USUAL, NO_ACCESSES, LONG, CROWDED, SPRAWLING, STRING_LINES } block_shape;

static void add_block(random_code *own, uint32_t id, uint64_t address)
{
    uint64_t *const random = &own->random;
    const block_shape shape = one_in(random, 40) ? ONE_OF(random, CROWDED, SPRAWLING)
                              : one_in(random, 4)
                                  ? ONE_OF(random, NO_ACCESSES, NO_ACCESSES, LONG, STRING_LINES)
                                  : USUAL;
    const uint32_t count = shape == STRING_LINES ? 1
                           : shape == LONG       ? 8 + below(random, MAX_BLOCK_INSTRUCTIONS - 8)
                           : shape > LONG        ? MAX_BLOCK_INSTRUCTIONS
                                                 : 1 + below(random, 6);
    instruction code[MAX_BLOCK_INSTRUCTIONS];
    for (instruction *one = code; one < code + count; one++) {
        *one = random_instruction(own);
        if (shape == NO_ACCESSES)
            *one = (instruction){.length = one->length, .destinations = NO_DESTINATIONS};
        if (shape == CROWDED && !one->effect)
            one->loads = 8;
        if (shape == SPRAWLING)
            one->length = 40;
        if (shape == STRING_LINES)
            *one = (instruction){.loads = 1,
                                 .stores = 1,
                                 .length = 2,
                                 .effect = EFFECT_STRING_LINES,
                                 .load_size = 64,
                                 .store_size = 64,
                                 .destinations = NO_DESTINATIONS};
    }
    block_table_put(&own->table, id,
                    &(block){.address = address,
                             .instructions = code,
                             .count = (uint8_t)count,
                             .branch = BRANCH_INDIRECT_JUMP});
}

random_code *random_code_new(uint64_t seed)
{
    random_code *const made = allocate(1, sizeof *made);
    uint64_t *const random = &made->random;
    *random = scrambled(seed);
    made->rarity = ONE_OF(random, 0, 6, 30, 30, 100);
    made->footprint = ONE_OF(random, 1 << 9, 1 << 12, 1 << 14, 1 << 17, 1 << 22);
    made->last_address = DATA_START;
    uint64_t address = CODE_START;
    for (uint32_t id = 0; id < RANDOM_BLOCKS; id++) {
        add_block(made, id, address);
        address += made->table.blocks[id].size;
        if (one_in(random, 4))
            address = CODE_START + below(random, 16) * PAGE + ONE_OF(random, 0, 0, 60, PAGE - 5, 1000);
        if (one_in(random, 16))
            address = made->table.blocks[id].address ^ high_bit(random);
    }
    return made;
}

void random_code_free(random_code *old)
{
    block_table_release(&old->table);
    free(old);
}

static uint64_t next_of_cursor(random_code *own)
{
    uint64_t *const random = &own->random;
    const uint32_t which = below(random, CURSORS);
    if (!own->cursors[which] || one_in(random, 60)) {
        own->cursors[which] = 2 * DATA_START + below(random, own->footprint) / 8 * 8;
        own->strides[which] = (uint64_t)ONE_OF(random, 4, 8, 8, 16, 64, 64, 128, 192, 1024, PAGE, 16 * PAGE);
        own->strides[which] *= one_in(random, 4) ? UINT64_MAX : 1;
    }
    return own->cursors[which] += own->strides[which];
}

uint64_t random_code_address(random_code *own)
{
    uint64_t *const random = &own->random;
    const uint32_t choice = below(random, 100);
    const uint64_t last = own->last_address;
    return own->last_address =
               choice < 25   ? last
               : choice < 40 ? (last & ~(uint64_t)63) + 8 * below(random, 8)
               : choice < 65 ? next_of_cursor(own)
               : choice < 80 ? DATA_START + 8 * below(random, 32)
               : choice < 90 ? DATA_START + below(random, own->footprint)
               : choice < 93 ? DATA_START + below(random, 8) * PAGE - below(random, 8)
               : choice < 95 ? last ^ high_bit(random)
               : choice < 96 ? 1 + below(random, 200) /* In the lines that an empty slot might stand for */
                             : own->table.blocks[below(random, RANDOM_BLOCKS)].address;
}

static size_t write_block(random_code *own, uint32_t id, uint64_t *words)
{
    const block *const code = &own->table.blocks[id];
    size_t count = 0;
    words[count++] = header_word(id, is_string_lines(code) ? 0 : code->count);
    for (const instruction *one = code->instructions; one < code->instructions + code->count; one++)
        for (int i = 0; i < one->loads + one->stores; i++) {
            const bool stores = i >= one->loads,
                       leaves = one->effect == EFFECT_FLUSH || (stores && one->effect == EFFECT_NON_TEMPORAL);
            const uint64_t flags =
                (stores ? WORD_STORE : 0) | (leaves && one_in(&own->random, 2) ? WORD_FLUSH : 0);
            /* A read-modify-write has one address, and a flush often takes the code that is running. */
            const uint64_t address = stores && one->loads                ? own->last_address
                                     : leaves && one_in(&own->random, 3) ? code->address
                                                                         : random_code_address(own);
            words[count++] =
                one_in(&own->random, 40) ? flags & WORD_STORE * below(&own->random, 2) : address | flags;
        }
    return count;
}

stretch random_code_next(random_code *own, size_t words)
{
    uint64_t *const random = &own->random;
    if (one_in(random, 6))
        own->space = (uint64_t)ONE_OF(random, 0, 0, 1, 2, SPACES - 1) << SPACE_SHIFT;
    stretch made = {.kind = STRETCH_CODE, .words = own->words, .block_ids = own->ids, .space = own->space};
    while (made.word_count < words) {
        const uint32_t first = below(random, RANDOM_BLOCKS), length = ONE_OF(random, 1, 1, 2, 3, 8);
        for (uint32_t i = 0, end = length * ONE_OF(random, 1, 1, 2, 5, 20);
             i < end && made.word_count < words; i++) {
            const uint32_t id = (first + i % length) % RANDOM_BLOCKS;
            uint64_t *const header = own->words + made.word_count;
            own->ids[made.block_count++] = id;
            made.word_count += write_block(own, id, header);
            made.instructions += header_instructions(*header);
        }
    }
    return made;
}
