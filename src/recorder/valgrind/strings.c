#include "recorder/string_lines.h"
#include "recorder/valgrind/tool.h"

enum { REPNE = 0xf2, REP = 0xf3, MOVSB = 0xa4, TEST_AL = 0xa8, SCAS = 0xaf };

static string_walk walk;
static uint64_t running_id, position_after;

bool is_repeated_string(const uint8_t *code, size_t length)
{
    bool repeats = false;
    for (size_t i = 0; i + 1 < length; i++) {
        const bool is_other_prefix =
            (code[i] & 0xf0) == 0x40 || (code[i] & 0xfc) == 0x64 || (code[i] & 0xe7) == 0x26;
        if (code[i] != REP && code[i] != REPNE && !is_other_prefix)
            return false;
        repeats |= !is_other_prefix;
    }
    const uint8_t opcode = code[length - 1];
    return repeats && opcode >= MOVSB && opcode <= SCAS && (opcode & ~1) != TEST_AL;
}

uint64_t *string_round_begins(uint64_t *cursor, uint64_t string_id)
{
    /* It is another round of the same instruction if nothing else was recorded in between. */
    if (string_id != running_id || ring_position(cursor) != position_after) {
        *cursor++ = header_word((uint32_t)string_id, 1);
        walk = (string_walk){0};
    }
    running_id = string_id;
    position_after = ring_position(cursor);
    return cursor;
}

uint64_t *string_round_accesses(uint64_t *cursor, uint64_t lines_id, uint64_t element_size, uint64_t first,
                                uint64_t second)
{
    const recorded_block *const lines = catalogue_entry((uint32_t)lines_id);
    walk.lines_id = (uint32_t)lines_id;
    walk.loads = lines->instructions[0].loads;
    walk.stores = lines->instructions[0].stores;
    walk.element_size = (uint8_t)element_size;
    cursor = string_step(&walk, (const uint64_t[]){first, second}, cursor);
    position_after = ring_position(cursor);
    return cursor;
}
