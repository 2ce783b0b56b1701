/* Writes the few instructions that translations are made of. None of them changes the flags. */
#ifndef NATIVE_EMITTER_H
#define NATIVE_EMITTER_H

#include "recorder/native/translate/decoder.h"

typedef struct emitter {
    uint8_t *next;
} emitter;

/* base + index * scale + displacement. Either register may be NO_REGISTER. */
typedef struct memory_place {
    general_register base, index;
    uint8_t scale;
    int32_t displacement;
} memory_place;

static inline memory_place at_offset(general_register base, int64_t displacement)
{
    return (memory_place){base, NO_REGISTER, 1, (int32_t)displacement};
}

static inline bool fits_32_bits(int64_t value)
{
    return value == (int32_t)value;
}

void emit_bytes(emitter *out, const void *bytes, size_t count);
#define EMIT(out, ...) emit_bytes(out, (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__}))

void emit_constant(emitter *out, general_register to, uint64_t value);
void emit_move(emitter *out, general_register to, general_register from);
/* The rest of `to` stays. */
void emit_move_16_bits(emitter *out, general_register to, general_register from);
void emit_address(emitter *out, general_register to, memory_place of);
void emit_load(emitter *out, general_register to, memory_place from);
void emit_store(emitter *out, memory_place to, general_register from);
/* Sign-extended to 64 bits. */
void emit_store_constant(emitter *out, memory_place to, int32_t value);
void emit_store_32_bits(emitter *out, memory_place to, uint32_t value);
void emit_store_16_bits(emitter *out, memory_place to, uint16_t value);
void emit_push(emitter *out, memory_place from);
void emit_pop(emitter *out, general_register to);
/* Leaves it in rcx. */
void emit_fourth_byte_of_rcx(emitter *out);
void emit_jump_through(emitter *out, memory_place slot);

/* An instruction whose last operand is within 2 GB of the code. `extension` is ModRM's middle field. */
void emit_near(emitter *out, uint8_t extension, const volatile void *operand, size_t bytes_after);
void emit_near_load(emitter *out, general_register to, const void *from);
void emit_near_store(emitter *out, void *to, general_register from);
void emit_near_store_constant(emitter *out, void *to, int32_t value);
void emit_near_jump_through(emitter *out, const void *slot);
/* A ymm register, or with `whole` a zmm one. */
void emit_near_store_vector(emitter *out, void *to, uint8_t vector, bool whole);
void emit_near_store_mask(emitter *out, void *to, uint8_t mask);

/* These return where the distance lies, for aim_jump. */
uint8_t *emit_jump(emitter *out, const uint8_t *destination);
uint8_t *emit_call(emitter *out, const uint8_t *destination);
uint8_t *emit_conditional_jump(emitter *out, uint8_t condition);
void aim_jump(uint8_t *distance, const uint8_t *destination);
const uint8_t *aim_of_jump(const uint8_t *distance);
/* Jumps unless rcx is 0. */
uint8_t *emit_jump_unless_rcx_is_zero(emitter *out, const uint8_t *destination);

/* These have a distance of one byte. They return where it lies, for aim_short_jump. */
uint8_t *emit_short_jump_if_rcx_is_zero(emitter *out);
/* Leaves rcx one less. */
uint8_t *emit_short_jump_unless_rcx_is_one(emitter *out);
void aim_short_jump(uint8_t *distance, const uint8_t *destination);

#endif
