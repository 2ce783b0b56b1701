#include "recorder/native/translator.h"

#include "recorder/native/helpers.h"
#include "recorder/native/regions.h"

#include <string.h>

enum { ADDRESS_32 = 0x67, FS_PREFIX = 0x64, GS_PREFIX = 0x65, LINE = 64 };

typedef struct builder {
    emitter out;
    translation *made;
    uint32_t words;
    bool uses_scratch;
    size_t links;
} builder;

uint32_t id_of_block(uint64_t address, block_kind kind, const recorded_instruction *instructions,
                     uint8_t count)
{
    const region *const holder = region_at(address);
    return catalogue_block(address, kind, instructions, count,
                           (code_origin){holder->file, (uint32_t)(address - holder->file_base)});
}

static void borrow(builder *block, general_register which)
{
    emit_near_store(&block->out, &NEAR->saved[which], which);
}

static void give_back(builder *block, general_register which)
{
    emit_near_load(&block->out, which, &NEAR->saved[which]);
}

static void emit_entries(builder *block)
{
    emitter *const out = &block->out;
    translation *const made = block->made;
    made->indirect_entry = out->next;
    emit_near_load(out, RAX, &NEAR->target);
    emit_constant(out, RCX, -made->address);
    emit_address(out, RCX, (memory_place){RCX, RAX, 1, 0});
    emit_jump_unless_rcx_is_zero(out, cache_lookup_miss());
    give_back(block, RAX);
    EMIT(out, 0xeb, 0); /* Over the next two */
    uint8_t *const after_jump = out->next;
    give_back(block, RCX);
    cache_emit_exit(out, made, EXIT_FULL);
    made->checking_entry = out->next;
    borrow(block, RCX);
    after_jump[-1] = (uint8_t)(out->next - after_jump);
    EMIT(out, 0x0f, 0xb6); /* movzx of the cursor's fourth byte; see WORDS_LIMIT */
    emit_near(out, RCX, (const uint8_t *)&NEAR->cursor + 3, 0);
    EMIT(out, 0xe3, (uint8_t)(after_jump - (out->next + 2))); /* jrcxz */
    give_back(block, RCX);
    made->entry = out->next;
}

/* Compares the code with what was translated, since it can be written to or mapped twice. */
static void emit_check_of_code(builder *block, const uint8_t *code)
{
    emitter *const out = &block->out;
    uint8_t *const over = emit_jump(out, NULL);
    const uint8_t *const changed = out->next;
    give_back(block, RAX);
    give_back(block, RCX);
    cache_emit_exit(out, block->made, EXIT_CHANGED);
    aim_jump(over, out->next);
    borrow(block, RAX);
    borrow(block, RCX);
    for (uint64_t address = block->made->address, step; address < block->made->end; address += step) {
        /* Aligned, since the program may have the processor check alignment. */
        for (step = 8; address % step || address + step > block->made->end;)
            step /= 2;
        uint64_t expected = 0;
        memcpy(&expected, code + (address - block->made->address), step);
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
    give_back(block, RAX);
    give_back(block, RCX);
}

static bool is_constant(const memory_operand *operand)
{
    return operand->base == NO_REGISTER && operand->index == NO_REGISTER;
}

/* Returns the register that then holds the address, without the base of its segment. */
static general_register emit_offset(builder *block, const memory_operand *operand)
{
    const general_register scratch = block->made->scratch;
    if (is_constant(operand)) {
        emit_constant(&block->out, scratch,
                      operand->wraps ? (uint32_t)operand->displacement : (uint64_t)operand->displacement);
        return scratch;
    }
    if (operand->index == NO_REGISTER && operand->displacement == 0 && !operand->wraps)
        return operand->base;
    if (operand->wraps)
        EMIT(&block->out, ADDRESS_32);
    emit_address(
        &block->out, scratch,
        (memory_place){operand->base, operand->index, operand->scale, (int32_t)operand->displacement});
    return scratch;
}

static void emit_words(builder *block, const memory_operand *operand, uint64_t flags)
{
    emitter *const out = &block->out;
    const general_register cursor = block->made->cursor, scratch = block->made->scratch;
    if (operand->kind >= OPERAND_ELEMENTS) {
        helpers_emit_addresses(out, operand, block->words, flags);
        block->words += operand->words;
        return;
    }
    general_register address = emit_offset(block, operand);
    if (operand->segment != SEGMENT_FLAT) {
        emit_near_load(out, cursor, operand->segment == SEGMENT_FS ? &NEAR->fs_base : &NEAR->gs_base);
        emit_address(out, scratch, (memory_place){address, cursor, 1, 0});
        emit_near_load(out, cursor, &NEAR->cursor);
        address = scratch;
    }
    flags |= operand->kind == OPERAND_FLUSHED ? WORD_FLUSH : 0;
    for (uint32_t i = 0; i < operand->words; i++) {
        const int64_t offset = (int64_t)sizeof(uint64_t) * block->words++;
        if (i > 0)
            emit_address(out, scratch, at_offset(i == 1 ? address : scratch, LINE));
        emit_store(out, at_offset(cursor, offset), i ? scratch : address);
        if (flags || operand->kind == OPERAND_UNCHECKED) /* No address has bits of its own up there */
            emit_store_16_bits(out, at_offset(cursor, offset + 6), (uint16_t)(flags >> 48));
    }
}

static void emit_accesses(builder *block, const decoded *one)
{
    for (size_t i = 0; i < one->operand_count; i++)
        if (one->operands[i].loads)
            emit_words(block, &one->operands[i], 0);
    for (size_t i = 0; i < one->operand_count; i++)
        if (one->operands[i].stores)
            emit_words(block, &one->operands[i], WORD_STORE);
}

/* Returns the register that it borrowed to reach an operand, if any. */
static general_register emit_copy(builder *block, const decoded *one)
{
    const relative_operand *const operand = &one->relative;
    const int64_t distance = (int64_t)(operand->address - (uint64_t)(block->out.next + one->length));
    const bool is_far = operand->exists && !fits_32_bits(distance);
    const uint32_t taken = one->used_registers | 1U << block->made->cursor | 1U << block->made->scratch;
    const general_register base = is_far ? (general_register)__builtin_ctz(~taken) : NO_REGISTER;
    uint8_t bytes[LONGEST_INSTRUCTION];
    memcpy(bytes, one->bytes, sizeof bytes);
    if (operand->exists)
        memcpy(bytes + operand->displacement, &(int32_t){is_far ? 0 : (int32_t)distance}, sizeof(int32_t));
    if (is_far) {
        /* The same length, with a base register and a displacement of 0 in place of RIP. */
        if (base > RDI)
            refuse("%s at 0x%lx leaves no register to reach its operand with", one->name, one->address);
        bytes[operand->modrm] = (uint8_t)(0x80 | (bytes[operand->modrm] & 0x38) | base);
        bytes[operand->extension] =
            (uint8_t)((bytes[operand->extension] & ~operand->extension_bit) | operand->low_register_value);
        borrow(block, base);
        emit_constant(&block->out, base, operand->address);
    }
    emit_bytes(&block->out, bytes, one->length);
    if (is_far)
        give_back(block, base);
    return base;
}

static void emit_target(builder *block, const decoded *one)
{
    emitter *const out = &block->out;
    general_register target = block->made->scratch;
    if (one->flow == FLOW_RETURN) {
        emit_pop(out, target);
        if (one->popped)
            emit_address(out, RSP, at_offset(RSP, one->popped));
    } else if (one->target_register == NO_REGISTER) {
        const general_register slot = emit_offset(block, &one->operands[0]);
        if (one->operands[0].segment != SEGMENT_FLAT)
            EMIT(out, one->operands[0].segment == SEGMENT_FS ? FS_PREFIX : GS_PREFIX);
        emit_load(out, target, at_offset(slot, 0));
    } else {
        target = one->target_register;
    }
    emit_near_store(out, &NEAR->target, target);
}

static bool is_indirect(flow kind)
{
    return kind == FLOW_INDIRECT_JUMP || kind == FLOW_INDIRECT_CALL || kind == FLOW_RETURN;
}

/* All of an instruction but its jump. Returns the register that it borrowed besides the block's. */
static general_register emit_instruction(builder *block, const decoded *one)
{
    emit_accesses(block, one);
    if (is_indirect(one->flow))
        emit_target(block, one);
    if (one->flow == FLOW_CALL || one->flow == FLOW_INDIRECT_CALL) {
        emit_constant(&block->out, block->made->scratch, one->address + one->length);
        emit_push(&block->out, block->made->scratch);
    }
    const bool is_copied = one->flow == FLOW_ON || (one->flow >= FLOW_TRAP && one->flow < FLOW_SYSTEM_CALL);
    return is_copied ? emit_copy(block, one) : NO_REGISTER;
}

static void emit_commit(builder *block)
{
    const translation *const made = block->made;
    emit_store_constant(&block->out, at_offset(made->cursor, 0), (int32_t)header_word(made->id, made->count));
    emit_address(&block->out, made->cursor,
                 at_offset(made->cursor, (int64_t)sizeof(uint64_t) * block->words));
    emit_near_store(&block->out, &NEAR->cursor, made->cursor);
    give_back(block, made->cursor);
    if (made->scratch != NO_REGISTER)
        give_back(block, made->scratch);
}

static void add_link(builder *block, uint8_t *distance, uint64_t target)
{
    direct_branch *const added = &block->made->links[block->links++];
    added->target = target;
    added->distance = distance;
}

static void emit_ending(builder *block, const decoded *last)
{
    emitter *const out = &block->out;
    const uint64_t after = block->made->end;
    if (is_indirect(last->flow)) {
        cache_emit_lookup(out);
    } else if (last->flow >= FLOW_STRING) {
        cache_emit_exit(out, block->made, EXIT_ENDING);
    } else if (last->flow == FLOW_CONDITIONAL) {
        add_link(block, emit_conditional_jump(out, last->condition), last->target);
        add_link(block, emit_jump(out, NULL), after);
    } else if (last->flow == FLOW_COUNTED) {
        emit_bytes(out, last->bytes, last->length - 1U);
        EMIT(out, 5); /* Over the first jump */
        add_link(block, emit_jump(out, NULL), after);
        add_link(block, emit_jump(out, NULL), last->target);
    } else {
        if (last->flow == FLOW_TRANSACTION) /* It aborts at once, as any may */
            emit_constant(out, RAX, 0);
        add_link(block, emit_jump(out, NULL),
                 last->flow == FLOW_ON || last->flow == FLOW_TRAP ? after : last->target);
    }
    for (size_t i = 0; i < block->links; i++) {
        direct_branch *const branch = &block->made->links[i];
        branch->stub = out->next;
        aim_jump(branch->distance, branch->stub);
        cache_emit_exit(out, block->made, (exit_kind)(EXIT_FIRST_LINK + i));
    }
}

static void mark_place(builder *block, size_t index)
{
    block->made->places[index] =
        (instruction_place){(uint16_t)(block->out.next - block->made->entry), NO_REGISTER};
}

/* The recorder writes its words afterwards, from how far the registers have moved. */
static void emit_string(builder *block, const decoded *one)
{
    block->made->string = memcpy(cache_allocate(sizeof *one), one, sizeof *one);
    borrow(block, RCX);
    borrow(block, RSI);
    borrow(block, RDI);
    mark_place(block, 0);
    emit_copy(block, one);
    mark_place(block, 1);
}

static general_register highest_free(uint32_t used)
{
    return (general_register)(31 - __builtin_clz(~used & UINT16_MAX));
}

static void emit_body(builder *block, const code_block *code)
{
    translation *const made = block->made;
    made->cursor = highest_free(code->used_registers);
    borrow(block, made->cursor);
    if (block->uses_scratch) {
        made->scratch = highest_free(code->used_registers | 1U << made->cursor);
        borrow(block, made->scratch);
    }
    emit_near_load(&block->out, made->cursor, &NEAR->cursor);
    for (size_t i = 0; i < code->count; i++) {
        mark_place(block, i);
        made->places[i].borrowed = (uint8_t)emit_instruction(block, &code->instructions[i]);
    }
    mark_place(block, code->count);
    emit_commit(block);
}

translation *translate(const code_block *code)
{
    const decoded *const last = &code->instructions[code->count - 1];
    if (last->flow == FLOW_UNSUPPORTED)
        refuse("it runs %s at 0x%lx, a far or 32-bit transfer of control", last->name, last->address);
    builder block = {.words = 1};
    translation *const made = block.made = cache_begin(&block.out);
    *made = (translation){.address = code->instructions[0].address,
                          .end = last->address + last->length,
                          .count = code->count,
                          .ending = last->flow,
                          .cursor = NO_REGISTER,
                          .scratch = NO_REGISTER,
                          .places = cache_allocate((code->count + 1U) * sizeof(instruction_place))};
    recorded_instruction recorded[MAX_TRANSLATED_INSTRUCTIONS];
    uint8_t bytes[MAX_TRANSLATED_INSTRUCTIONS * LONGEST_INSTRUCTION];
    for (const decoded *one = code->instructions; one <= last; one++) {
        recorded[one - code->instructions] = accesses_of(one);
        memcpy(bytes + (one->address - made->address), one->bytes, one->length);
        block.uses_scratch |= one->operand_count > 0;
    }
    emit_entries(&block);
    if (code->may_change)
        emit_check_of_code(&block, bytes);
    if (last->flow == FLOW_STRING) {
        emit_string(&block, last);
    } else {
        made->id = id_of_block(made->address, BLOCK_PLAIN, recorded, made->count);
        emit_body(&block, code);
    }
    emit_ending(&block, last);
    cache_finish(made, &block.out);
    return made;
}
