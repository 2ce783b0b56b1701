#include "recorder/native/translate/emitter.h"

#include <string.h>

enum {
    REX = 0x40,
    REX_W = 0x48,
    LOAD = 0x8b,
    STORE = 0x89,
    LEA = 0x8d,
    STORE_CONSTANT = 0xc7,
    INDIRECT = 0xff
};
enum { JUMP_EXTENSION = 4, PUSH_EXTENSION = 6, WITH_SIB = 4, NO_BASE = 5 };

void emit_bytes(emitter *out, const void *bytes, size_t count)
{
    memcpy(out->next, bytes, count);
    out->next += count;
}

static void emit_byte(emitter *out, unsigned value)
{
    *out->next++ = (uint8_t)value;
}

/* 1 for a register that needs a bit in the REX prefix. */
static unsigned high_bit(unsigned number)
{
    return number >> 3 & 1;
}

/* In the shortest form, since large programs wait for their translations to be fetched. */
static void emit_with_place(emitter *out, unsigned rex, unsigned opcode, unsigned middle, memory_place where)
{
    const bool has_base = where.base != NO_REGISTER;
    const unsigned index = where.index == NO_REGISTER ? RSP : where.index,
                   base = has_base ? where.base : NO_BASE;
    const bool has_sib = where.index != NO_REGISTER || !has_base || (base & 7) == WITH_SIB;
    const unsigned displacement_bytes = !has_base || where.displacement != (int8_t)where.displacement ? 4
                                        : where.displacement || (base & 7) == NO_BASE                 ? 1
                                                                                                      : 0;
    const unsigned form = !has_base || displacement_bytes == 0 ? 0 : displacement_bytes == 1 ? 0x40 : 0x80;
    emit_byte(out, rex | high_bit(middle) << 2 | high_bit(index) << 1 | high_bit(base));
    emit_byte(out, opcode);
    emit_byte(out, form | (middle & 7) << 3 | (has_sib ? WITH_SIB : base & 7));
    if (has_sib)
        emit_byte(out, (unsigned)__builtin_ctz(where.scale) << 6 | (index & 7) << 3 | (base & 7));
    emit_bytes(out, &where.displacement, displacement_bytes);
}

void emit_constant(emitter *out, general_register to, uint64_t value)
{
    const bool is_short = value <= UINT32_MAX;
    emit_byte(out, (is_short ? REX : REX_W) | high_bit(to));
    emit_byte(out, 0xb8 | (to & 7));
    emit_bytes(out, &value, is_short ? 4 : 8);
}

static void emit_between_registers(emitter *out, unsigned rex, general_register to, general_register from)
{
    emit_byte(out, rex | high_bit(from) << 2 | high_bit(to));
    emit_byte(out, STORE);
    emit_byte(out, 0xc0 | (from & 7) << 3 | (to & 7));
}

void emit_move(emitter *out, general_register to, general_register from)
{
    if (to != from)
        emit_between_registers(out, REX_W, to, from);
}

void emit_move_16_bits(emitter *out, general_register to, general_register from)
{
    EMIT(out, 0x66);
    emit_between_registers(out, REX, to, from);
}

void emit_address(emitter *out, general_register to, memory_place of)
{
    emit_with_place(out, REX_W, LEA, to, of);
}

void emit_load(emitter *out, general_register to, memory_place from)
{
    emit_with_place(out, REX_W, LOAD, to, from);
}

void emit_store(emitter *out, memory_place to, general_register from)
{
    emit_with_place(out, REX_W, STORE, from, to);
}

void emit_store_constant(emitter *out, memory_place to, int32_t value)
{
    emit_with_place(out, REX_W, STORE_CONSTANT, 0, to);
    emit_bytes(out, &value, sizeof value);
}

void emit_store_32_bits(emitter *out, memory_place to, uint32_t value)
{
    emit_with_place(out, REX, STORE_CONSTANT, 0, to);
    emit_bytes(out, &value, sizeof value);
}

void emit_store_16_bits(emitter *out, memory_place to, uint16_t value)
{
    EMIT(out, 0x66);
    emit_with_place(out, REX, STORE_CONSTANT, 0, to);
    emit_bytes(out, &value, sizeof value);
}

void emit_push(emitter *out, memory_place from)
{
    emit_with_place(out, REX, INDIRECT, PUSH_EXTENSION, from);
}

void emit_pop(emitter *out, general_register to)
{
    emit_byte(out, REX | high_bit(to));
    emit_byte(out, 0x58 | (to & 7));
}

void emit_fourth_byte_of_rcx(emitter *out)
{
    EMIT(out, 0x0f, 0xc9, 0x0f, 0xb6, 0xc9); /* bswap %ecx; movzbl %cl, %ecx */
}

void emit_jump_through(emitter *out, memory_place slot)
{
    emit_with_place(out, REX, INDIRECT, JUMP_EXTENSION, slot);
}

void emit_near(emitter *out, uint8_t extension, const volatile void *operand, size_t bytes_after)
{
    emit_byte(out, (extension & 7U) << 3 | NO_BASE);
    const int32_t distance =
        (int32_t)((uint64_t)operand - (uint64_t)(out->next + sizeof distance + bytes_after));
    emit_bytes(out, &distance, sizeof distance);
}

static void emit_with_near(emitter *out, unsigned opcode, general_register middle, const void *operand)
{
    emit_byte(out, REX_W | high_bit(middle) << 2);
    emit_byte(out, opcode);
    emit_near(out, (uint8_t)middle, operand, 0);
}

void emit_near_load(emitter *out, general_register to, const void *from)
{
    emit_with_near(out, LOAD, to, from);
}

void emit_near_store(emitter *out, void *to, general_register from)
{
    emit_with_near(out, STORE, from, to);
}

void emit_near_store_constant(emitter *out, void *to, int32_t value)
{
    EMIT(out, REX_W, STORE_CONSTANT);
    emit_near(out, 0, to, sizeof value);
    emit_bytes(out, &value, sizeof value);
}

void emit_near_jump_through(emitter *out, const void *slot)
{
    EMIT(out, INDIRECT);
    emit_near(out, JUMP_EXTENSION, slot, 0);
}

void emit_near_store_vector(emitter *out, void *to, uint8_t vector, bool whole)
{
    const uint8_t inverted_8 = vector & 8 ? 0 : 0x80, inverted_16 = vector & 16 ? 0 : 0x10;
    if (whole)
        EMIT(out, 0x62, (uint8_t)(inverted_8 | inverted_16 | 0x61), 0xfe, 0x48, 0x7f); /* vmovdqu64 */
    else
        EMIT(out, 0xc5, (uint8_t)(inverted_8 | 0x7e), 0x7f); /* vmovdqu */
    emit_near(out, vector, to, 0);
}

void emit_near_store_mask(emitter *out, void *to, uint8_t mask)
{
    EMIT(out, 0xc5, 0xf8, 0x91); /* kmovw */
    emit_near(out, mask, to, 0);
}

void aim_jump(uint8_t *distance, const uint8_t *destination)
{
    const int32_t value = (int32_t)((uint64_t)destination - (uint64_t)(distance + sizeof value));
    memcpy(distance, &value, sizeof value);
}

const uint8_t *aim_of_jump(const uint8_t *distance)
{
    int32_t value;
    memcpy(&value, distance, sizeof value);
    return distance + sizeof value + value;
}

static uint8_t *emit_distance(emitter *out, const uint8_t *destination)
{
    uint8_t *const distance = out->next;
    out->next += sizeof(int32_t);
    aim_jump(distance, destination);
    return distance;
}

uint8_t *emit_jump(emitter *out, const uint8_t *destination)
{
    EMIT(out, 0xe9);
    return emit_distance(out, destination);
}

uint8_t *emit_call(emitter *out, const uint8_t *destination)
{
    EMIT(out, 0xe8);
    return emit_distance(out, destination);
}

uint8_t *emit_conditional_jump(emitter *out, uint8_t condition)
{
    EMIT(out, 0x0f, (uint8_t)(0x80 | condition));
    return emit_distance(out, out->next);
}

uint8_t *emit_jump_unless_rcx_is_zero(emitter *out, const uint8_t *destination)
{
    EMIT(out, 0xe3, 5); /* jrcxz over the jump */
    return emit_jump(out, destination);
}

uint8_t *emit_short_jump_if_rcx_is_zero(emitter *out)
{
    EMIT(out, 0xe3, 0);
    return out->next - 1;
}

uint8_t *emit_short_jump_unless_rcx_is_one(emitter *out)
{
    EMIT(out, 0xe2, 0); /* loop */
    return out->next - 1;
}

void aim_short_jump(uint8_t *distance, const uint8_t *destination)
{
    *distance = (uint8_t)(destination - (distance + 1));
}
