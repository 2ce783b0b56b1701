#include "recorder/native/translate/translator.h"

#include "recorder/native/regions.h"
#include "recorder/native/translate/builder.h"
#include "recorder/string_lines.h"

#include <string.h>

static const general_register own_registers[] = {TALLY, SPARE};
enum { OWN_REGISTERS = sizeof own_registers / sizeof *own_registers };

uint32_t id_of_block(uint64_t address, block_kind kind, const recorded_instruction *instructions,
                     uint8_t count)
{
    const region *const holder = region_at(address);
    return catalogue_block(address, kind, instructions, count,
                           (code_origin){holder->file, (uint32_t)(address - holder->file_base)});
}

static bool is_among(general_register which, uint32_t registers)
{
    return registers >> which & 1;
}

static bool must_be_borrowed(general_register which)
{
    return which != TALLY && which != SPARE && which != NO_REGISTER;
}

static general_register best_free(uint32_t used)
{
    for (size_t i = 0; i < OWN_REGISTERS; i++)
        if (!is_among(own_registers[i], used))
            return own_registers[i];
    return (general_register)(31 - __builtin_clz(~used & UINT16_MAX));
}

static bool hands_on_scratch(flow ending)
{
    return ending >= FLOW_CALL && ending <= FLOW_RETURN;
}

static bool needs_scratch(const builder *block)
{
    bool has_operands = false;
    for (size_t i = 0; i < block->code->count; i++)
        has_operands |= block->code->instructions[i].operand_count > 0;
    return hands_on_scratch(block->made->ending) ||
           (has_operands && block->made->key.run_mode == RUN_MODE_RECORDING);
}

static void emit_prologue(builder *block)
{
    translation *const made = block->made;
    made->tally = best_free(made->used_registers);
    if (needs_scratch(block))
        made->scratch = best_free(made->used_registers | 1U << made->tally);
    if (must_be_borrowed(made->tally))
        borrow(block->out, made->tally);
    if (must_be_borrowed(made->scratch))
        borrow(block->out, made->scratch);
    emit_move(block->out, made->tally, TALLY);
    for (size_t i = 0; i < OWN_REGISTERS; i++)
        if (is_among(own_registers[i], made->used_registers))
            give_back(block->out, own_registers[i]);
}

static void emit_epilogue(builder *block)
{
    emitter *const out = block->out;
    const translation *const made = block->made;
    const bool records = made->key.run_mode == RUN_MODE_RECORDING;
    if (records)
        emit_store_constant(out, at_offset(made->tally, 0), (int32_t)header_word(made->id, made->count));
    for (size_t i = 0; i < OWN_REGISTERS; i++)
        if (is_among(own_registers[i], block->code->written_registers))
            borrow(out, own_registers[i]);
    emit_address(out, TALLY,
                 at_offset(made->tally, records ? (int64_t)sizeof(uint64_t) * block->words : made->count));
    if (hands_on_scratch(made->ending))
        emit_move(out, SPARE, made->scratch);
    if (must_be_borrowed(made->tally))
        give_back(out, made->tally);
    if (must_be_borrowed(made->scratch))
        give_back(out, made->scratch);
}

uint64_t restore_registers(const translation *block, uint8_t instruction,
                           uint64_t registers[GENERAL_REGISTERS])
{
    const uint64_t tally = registers[block->tally];
    const uint32_t in_memory = ((1U << TALLY | 1U << SPARE) & ~(uint32_t)block->used_registers) |
                               1U << block->tally | 1U << block->scratch |
                               1U << block->places[instruction].borrowed;
    for (general_register which = 0; which < GENERAL_REGISTERS; which++)
        if (is_among(which, in_memory))
            registers[which] = NEAR->saved[which];
    return tally;
}

static void mark_place(builder *block, size_t index)
{
    block->made->places[index] =
        (instruction_place){(uint16_t)(block->out->next - block->made->entry), NO_REGISTER};
}

/* The recorder writes its words afterwards, from how far the registers have moved. */
static void emit_string(builder *block, const decoded *one)
{
    borrow(block->out, RCX);
    borrow(block->out, RSI);
    borrow(block->out, RDI);
    mark_place(block, 0);
    emit_copy(block, one);
    mark_place(block, 1);
}

static void emit_body(builder *block)
{
    translation *const made = block->made;
    emit_prologue(block);
    for (size_t i = 0; i < made->count; i++) {
        const decoded *const one = &block->code->instructions[i];
        mark_place(block, i);
        if (made->key.run_mode == RUN_MODE_RECORDING)
            emit_accesses(block, one);
        if (one->flow == FLOW_ON || (one->flow >= FLOW_TRAP && one->flow < FLOW_SYSTEM_CALL))
            made->places[i].borrowed = (uint8_t)emit_copy(block, one);
        else
            emit_branch_effects(block, one);
    }
    mark_place(block, made->count);
    emit_epilogue(block);
}

static void catalogue_string(translation *made, const decoded *string)
{
    const recorded_instruction round = accesses_of(string), start = {.length = string->length};
    const recorded_instruction lines = {round.length, round.loads, round.stores,
                                        round.loads ? STRING_LINE : 0, round.stores ? STRING_LINE : 0};
    const bool by_rounds = shared->options.counts_rounds;
    made->id = id_of_block(string->address, by_rounds ? BLOCK_PLAIN : BLOCK_STRING, &start, 1);
    made->lines_id =
        id_of_block(string->address, by_rounds ? BLOCK_PLAIN : BLOCK_LINES, by_rounds ? &round : &lines, 1);
}

/* Also for counting, so that blocks get the same ids whatever is skipped. */
static void catalogue(translation *made, const code_block *code)
{
    if (made->string) {
        catalogue_string(made, made->string);
        return;
    }
    recorded_instruction recorded[MAX_TRANSLATED_INSTRUCTIONS];
    for (size_t i = 0; i < code->count; i++)
        recorded[i] = accesses_of(&code->instructions[i]);
    made->id = id_of_block(made->key.address, BLOCK_PLAIN, recorded, made->count);
}

translation *translate(translation_key key, const code_block *code, const direct_branch *branch)
{
    const decoded *const last = &code->instructions[code->count - 1];
    if (last->flow == FLOW_UNSUPPORTED)
        refuse("it runs %s at 0x%lx, a far or 32-bit transfer of control", last->name, last->address);
    builder block = {.out = &block.room.out, .code = code, .words = 1};
    translation *const made = block.made = cache_begin(key, branch, &block.room);
    made->end = last->address + last->length;
    made->count = code->count;
    made->used_registers = code->used_registers;
    made->ending = last->flow == FLOW_STRING && key.run_mode == RUN_MODE_COUNTING ? FLOW_ON : last->flow;
    made->tally = TALLY;
    made->scratch = NO_REGISTER;
    made->places = cache_allocate((code->count + 1U) * sizeof(instruction_place));
    if (last->flow == FLOW_STRING)
        made->string = memcpy(cache_allocate(sizeof *last), last, sizeof *last);
    catalogue(made, code);
    emit_beginning(&block);
    if (made->ending == FLOW_STRING)
        emit_string(&block, last);
    else
        emit_body(&block);
    emit_ending(&block, last);
    cache_finish(made, &block.room);
    return made;
}
