/* How a translation begins and ends. */
#include "recorder/native/translate/builder.h"
#include "recorder/native/translate/lookup.h"
#include "recorder/native/translate/translator.h"

#include <string.h>

enum { NOT_NEGATIVE = 9, FOURTH_BYTE = 1 << 24 };

/* Compares the code with what was translated, since it can be written to or mapped twice. */
static void emit_check_of_code(builder *block)
{
    emitter *const out = block->out, *const aside = &block->room.aside;
    const uint8_t *const changed = aside->next;
    give_back(aside, RAX);
    give_back(aside, RCX);
    cache_emit_exit(aside, block->made, EXIT_CHANGED);
    uint8_t code[MAX_TRANSLATED_INSTRUCTIONS * LONGEST_INSTRUCTION];
    for (const decoded *one = block->code->instructions; one < block->code->instructions + block->code->count;
         one++)
        memcpy(code + (one->address - block->made->key.address), one->bytes, one->length);
    borrow(out, RAX);
    borrow(out, RCX);
    for (uint64_t address = block->made->key.address, step; address < block->made->end; address += step) {
        /* Aligned, since the program may have the processor check alignment. */
        for (step = 8; address % step || address + step > block->made->end;)
            step /= 2;
        uint64_t expected = 0;
        memcpy(&expected, code + (address - block->made->key.address), step);
        if (step < 4)
            emit_constant(out, RAX, 0);
        EMIT(out,
             step == 8   ? 0x48
             : step == 2 ? 0x66
                         : 0x40,
             step == 1 ? 0xa0 : 0xa1); /* Into rax or a part of it */
        emit_bytes(out, &address, sizeof address);
        emit_constant(out, RCX, -expected);
        emit_address(out, RCX, (memory_place){RCX, RAX, 1, 0});
        emit_jump_unless_rcx_is_zero(out, changed);
    }
    give_back(out, RAX);
    give_back(out, RCX);
}

static void emit_check_of_tally(builder *block)
{
    emitter *const out = block->out, *const aside = &block->room.aside;
    if (ignores_earlier_flags(block->code)) {
        EMIT(out, 0x45, 0x85, 0xc0 | TALLY % 8 << 3 | TALLY % 8); /* test of its low half */
        aim_jump(emit_conditional_jump(out, NOT_NEGATIVE), aside->next);
    } else {
        emit_move(out, SPARE, RCX);
        emit_address(out, RCX, at_offset(TALLY, FOURTH_BYTE));
        emit_fourth_byte_of_rcx(out);
        emit_jump_unless_rcx_is_zero(out, aside->next);
        emit_move(out, RCX, SPARE);
        emit_move(aside, RCX, SPARE);
    }
    cache_emit_exit(aside, block->made, EXIT_DUE);
}

/* It is long from 65,536 elements on. */
static void emit_check_of_string_length(builder *block)
{
    emitter *const out = block->out, *const aside = &block->room.aside;
    emit_move(out, SPARE, RCX);
    EMIT(out, 0x0f, 0xc9, 0x0f, 0xb7, 0xc9); /* bswap %ecx; movzwl %cx, %ecx */
    emit_jump_unless_rcx_is_zero(out, aside->next);
    emit_move(out, RCX, SPARE);
    emit_move(aside, RCX, SPARE);
    cache_emit_exit(aside, block->made, EXIT_LONG_STRING);
}

static bool is_indirect(flow kind)
{
    return kind == FLOW_INDIRECT_JUMP || kind == FLOW_INDIRECT_CALL || kind == FLOW_RETURN;
}

static bool lies_just_ahead(const translation *from, uint64_t address)
{
    return address > from->key.address && address / UNCHECKED_BYTES == from->key.address / UNCHECKED_BYTES;
}

/* After a call, the block that was called checks. Before an indirect branch the lookup does, unless the block
 * can do so with the flags, which is cheaper. */
static bool must_check_tally(const translation *block, const code_block *code)
{
    const decoded *const last = &code->instructions[code->count - 1];
    if (is_indirect(last->flow))
        return ignores_earlier_flags(code);
    if (block->key.entrance == ENTERED_BY_CALL || last->flow == FLOW_CALL)
        return block->key.entrance == ENTERED_BY_CALL;
    const bool jumps = last->flow == FLOW_JUMP || last->flow == FLOW_TRANSACTION,
               may_jump = jumps || last->flow == FLOW_CONDITIONAL || last->flow == FLOW_COUNTED;
    return (may_jump && !lies_just_ahead(block, last->target)) ||
           (!jumps && !lies_just_ahead(block, block->end));
}

/* A real call has pushed a place in the cache. The program's own return address is in the spare register. */
static void emit_return_address(emitter *out)
{
    emit_store(out, at_offset(RSP, 0), SPARE);
}

void emit_beginning(builder *block)
{
    translation *const made = block->made;
    made->door =
        made->key.entrance == ENTERED_BY_LOOKUP ? lookup_emit_door(block->out, made->key) : made->start;
    if (made->key.entrance == ENTERED_BY_CALL)
        emit_return_address(block->out);
    made->entry = block->out->next;
    if (must_check_tally(made, block->code))
        emit_check_of_tally(block);
    if (block->code->may_change)
        emit_check_of_code(block);
    if (made->string && !compares_strings(made->string))
        emit_check_of_string_length(block);
    made->body = block->out->next;
}

static void add_link(builder *block, uint8_t *distance, uint64_t target, entrance how)
{
    emitter *const aside = &block->room.aside;
    block->made->links[block->links] = (direct_branch){target, how, distance, aside->next, NULL};
    aim_jump(distance, aside->next);
    if (how == ENTERED_BY_CALL)
        emit_return_address(aside);
    cache_emit_exit(aside, block->made, (exit_kind)(EXIT_FIRST_LINK + block->links++));
}

static void emit_link(builder *block, uint64_t target)
{
    add_link(block, emit_jump(block->out, NULL), target, ENTERED_PLAINLY);
}

static void emit_landing(builder *block)
{
    const translation *const made = block->made;
    add_link(block, lookup_emit_landing(block->out, made->key.run_mode, block->expectation, made->end),
             made->end, ENTERED_PLAINLY);
}

static void emit_target(builder *block, const decoded *last)
{
    if (last->flow == FLOW_RETURN) {
        emit_pop(block->out, block->made->scratch);
        if (last->popped)
            emit_address(block->out, RSP, at_offset(RSP, last->popped));
    } else if (last->target_register == NO_REGISTER) {
        emit_operand_load(block, &last->operands[0]);
    } else {
        emit_move(block->out, block->made->scratch, last->target_register);
    }
}

void emit_branch_effects(builder *block, const decoded *last)
{
    emitter *const out = block->out;
    const translation *const made = block->made;
    if (last->flow == FLOW_CALL || last->flow == FLOW_INDIRECT_CALL)
        block->expectation = lookup_emit_expectation(out, made->key.run_mode, made->scratch);
    if (is_indirect(last->flow))
        emit_target(block, last);
    if (last->flow == FLOW_CALL) {
        /* A full stack must fault here, and not at the real call, when the block has been counted. */
        emit_constant(out, made->scratch, made->end);
        emit_store(out, at_offset(RSP, -8), made->scratch);
    } else if (last->flow == FLOW_INDIRECT_CALL) {
        uint8_t *const over_landing = emit_call(out, NULL);
        emit_landing(block);
        aim_jump(over_landing, out->next);
    }
}

static void emit_indirect_ending(builder *block, const decoded *last)
{
    emitter *const out = block->out;
    if (last->flow == FLOW_INDIRECT_CALL) {
        borrow(out, RCX);
        emit_constant(out, RCX, block->made->end);
        emit_store(out, at_offset(RSP, 0), RCX);
        give_back(out, RCX);
    }
    (last->flow == FLOW_RETURN && !last->popped ? lookup_emit_return : lookup_emit_jump)(
        out, block->made->key.run_mode, !must_check_tally(block->made, block->code));
}

void emit_ending(builder *block, const decoded *last)
{
    emitter *const out = block->out;
    const flow ending = block->made->ending;
    const uint64_t after = block->made->end;
    if (is_indirect(ending)) {
        emit_indirect_ending(block, last);
    } else if (ending >= FLOW_STRING) {
        cache_emit_exit(out, block->made, EXIT_ENDING);
    } else if (ending == FLOW_CALL) {
        add_link(block, emit_call(out, NULL), last->target, ENTERED_BY_CALL);
        emit_landing(block);
    } else if (ending == FLOW_CONDITIONAL) {
        add_link(block, emit_conditional_jump(out, last->condition), last->target, ENTERED_PLAINLY);
        emit_link(block, after);
    } else if (ending == FLOW_COUNTED) {
        emit_bytes(out, last->bytes, last->length - 1U);
        EMIT(out, 5); /* Over the first jump */
        emit_link(block, after);
        emit_link(block, last->target);
    } else {
        if (ending == FLOW_TRANSACTION) /* It aborts at once, as any may */
            emit_constant(out, RAX, 0);
        emit_link(block, ending == FLOW_ON || ending == FLOW_TRAP ? after : last->target);
    }
}
