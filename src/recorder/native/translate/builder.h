/* A translation while it is being made, shared by the files that make its parts. */
#ifndef NATIVE_BUILDER_H
#define NATIVE_BUILDER_H

#include "recorder/native/translate/block_reader.h"
#include "recorder/native/translate/cache.h"

typedef struct builder {
    code_room room;
    emitter *out; /* The room's */
    const code_block *code;
    translation *made;
    uint32_t words;
    size_t links;
    uint8_t *expectation; /* Of the return from the call that ends it */
} builder;

static inline void borrow(emitter *out, general_register which)
{
    emit_near_store(out, &NEAR->saved[which], which);
}

static inline void give_back(emitter *out, general_register which)
{
    emit_near_load(out, which, &NEAR->saved[which]);
}

/* operands.c */

/* Writes the words of an instruction's accesses. */
void emit_accesses(builder *block, const decoded *one);
/* Loads the scratch register from an operand. */
void emit_operand_load(builder *block, const memory_operand *operand);
/* Returns the register that it borrowed to reach an operand, if any. */
general_register emit_copy(builder *block, const decoded *one);

/* edges.c */

/* All that comes before the first instruction: what its entrance needs, and the checks. */
void emit_beginning(builder *block);
/* The part of a branch that may fault. It leaves in the scratch register what the ending needs. */
void emit_branch_effects(builder *block, const decoded *last);
/* The jumps. What was in the scratch register must now be in the spare one. */
void emit_ending(builder *block, const decoded *last);

#endif
