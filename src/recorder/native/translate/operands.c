/* What a translation does about an instruction's memory operands. */
#include "recorder/native/translate/builder.h"
#include "recorder/native/translate/helpers.h"

#include <string.h>

enum { ADDRESS_32 = 0x67, FS_PREFIX = 0x64, GS_PREFIX = 0x65, LINE = 64 };
enum { MODRM_MIDDLE = 0x38, BASE_AND_32_BITS = 0x80, WITH_SIB = 4, ABSOLUTE_SIB = 0x25 };

static bool is_constant(const memory_operand *operand)
{
    return operand->base == NO_REGISTER && operand->index == NO_REGISTER;
}

/* Returns the register that then holds the address, without the base of its segment. */
static general_register emit_offset(builder *block, const memory_operand *operand)
{
    const general_register scratch = block->made->scratch;
    if (is_constant(operand)) {
        emit_constant(block->out, scratch,
                      operand->wraps ? (uint32_t)operand->displacement : (uint64_t)operand->displacement);
        return scratch;
    }
    if (operand->index == NO_REGISTER && operand->displacement == 0 && !operand->wraps)
        return operand->base;
    if (operand->wraps)
        EMIT(block->out, ADDRESS_32);
    emit_address(
        block->out, scratch,
        (memory_place){operand->base, operand->index, operand->scale, (int32_t)operand->displacement});
    return scratch;
}

static void emit_words(builder *block, const memory_operand *operand, uint64_t flags)
{
    emitter *const out = block->out;
    const general_register cursor = block->made->tally, scratch = block->made->scratch;
    if (operand->kind >= OPERAND_ELEMENTS) {
        helpers_emit_addresses(out, operand, at_offset(cursor, (int64_t)sizeof(uint64_t) * block->words),
                               flags);
        block->words += operand->words;
        return;
    }
    general_register address = emit_offset(block, operand);
    if (operand->segment != SEGMENT_FLAT) {
        emit_near_store(out, &NEAR->cursor, cursor);
        emit_near_load(out, cursor, operand->segment == SEGMENT_FS ? &NEAR->fs_base : &NEAR->gs_base);
        emit_address(out, scratch, (memory_place){address, cursor, 1, 0});
        emit_near_load(out, cursor, &NEAR->cursor);
        address = scratch;
    }
    flags |= operand->kind == OPERAND_FLUSHED || operand->kind == OPERAND_NON_TEMPORAL ? WORD_FLUSH : 0;
    for (uint32_t i = 0; i < operand->words; i++) {
        const int64_t offset = (int64_t)sizeof(uint64_t) * block->words++;
        if (i > 0)
            emit_address(out, scratch, at_offset(i == 1 ? address : scratch, LINE));
        emit_store(out, at_offset(cursor, offset), i ? scratch : address);
        if (flags || operand->kind == OPERAND_UNCHECKED) /* No address has bits of its own up there */
            emit_store_16_bits(out, at_offset(cursor, offset + 6), (uint16_t)(flags >> 48));
    }
}

void emit_accesses(builder *block, const decoded *one)
{
    for (size_t i = 0; i < one->operand_count; i++)
        if (one->operands[i].loads)
            emit_words(block, &one->operands[i], 0);
    for (size_t i = 0; i < one->operand_count; i++)
        if (one->operands[i].stores)
            emit_words(block, &one->operands[i], WORD_STORE);
}

void emit_operand_load(builder *block, const memory_operand *operand)
{
    const general_register slot = emit_offset(block, operand);
    if (operand->segment != SEGMENT_FLAT)
        EMIT(block->out, operand->segment == SEGMENT_FS ? FS_PREFIX : GS_PREFIX);
    emit_load(block->out, block->made->scratch, at_offset(slot, 0));
}

static void set_displacement(uint8_t *bytes, const relative_operand *operand, int64_t value)
{
    memcpy(bytes + operand->displacement, &(int32_t){(int32_t)value}, sizeof(int32_t));
}

/* With `shift` 0 for the base register, or 1 for the index. */
static void choose_low_register(uint8_t *bytes, const relative_operand *operand, unsigned shift)
{
    bytes[operand->extension] = (uint8_t)((bytes[operand->extension] & ~(operand->extension_bit << shift)) |
                                          operand->low_register_value << shift);
}

/* One byte longer, with the whole address in place of its distance from RIP. */
static void emit_with_absolute_operand(emitter *out, const decoded *one, uint8_t *bytes)
{
    const relative_operand *const operand = &one->relative;
    set_displacement(bytes, operand, (int64_t)operand->address);
    choose_low_register(bytes, operand, 1);
    bytes[operand->modrm] = (uint8_t)((bytes[operand->modrm] & MODRM_MIDDLE) | WITH_SIB);
    emit_bytes(out, bytes, operand->displacement);
    EMIT(out, ABSOLUTE_SIB);
    emit_bytes(out, bytes + operand->displacement, (size_t)(one->length - operand->displacement));
}

/* The same length, with a base register and a displacement of 0 in place of RIP. Returns that register. */
static general_register emit_with_borrowed_base(builder *block, const decoded *one, uint8_t *bytes)
{
    const relative_operand *const operand = &one->relative;
    const uint32_t taken = one->used_registers | 1U << block->made->tally | 1U << block->made->scratch;
    const general_register base = (general_register)__builtin_ctz(~taken);
    if (base > RDI)
        refuse("%s at 0x%lx leaves no register to reach its operand with", one->name, one->address);
    set_displacement(bytes, operand, 0);
    choose_low_register(bytes, operand, 0);
    bytes[operand->modrm] = (uint8_t)(BASE_AND_32_BITS | (bytes[operand->modrm] & MODRM_MIDDLE) | base);
    borrow(block->out, base);
    emit_constant(block->out, base, operand->address);
    emit_bytes(block->out, bytes, one->length);
    give_back(block->out, base);
    return base;
}

general_register emit_copy(builder *block, const decoded *one)
{
    const relative_operand *const operand = &one->relative;
    const int64_t distance = (int64_t)(operand->address - (uint64_t)(block->out->next + one->length));
    uint8_t bytes[LONGEST_INSTRUCTION];
    memcpy(bytes, one->bytes, sizeof bytes);
    if (operand->exists && !fits_32_bits(distance)) {
        if (operand->address > INT32_MAX || one->length == LONGEST_INSTRUCTION)
            return emit_with_borrowed_base(block, one, bytes);
        emit_with_absolute_operand(block->out, one, bytes);
        return NO_REGISTER;
    }
    if (operand->exists)
        set_displacement(bytes, operand, distance);
    emit_bytes(block->out, bytes, one->length);
    return NO_REGISTER;
}
