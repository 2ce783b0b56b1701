/* Decodes recorded x86-64 blocks. */
#ifndef SOURCE_X86_X86_H
#define SOURCE_X86_X86_H

#include "recorder/session.h"
#include "source/block.h"

/* General registers are numbered from 1 in encoding order. */
enum {
    X86_FIRST_GENERAL = 1,
    X86_FLAGS = 17, /* All but the carry, which is renamed apart */
    X86_CARRY,
    X86_FIRST_VECTOR = 32,
    X86_FIRST_MMX = 64,
    X86_FIRST_MASK = 72
};

/* False in a build without the recorder, which must not ask for any decoding. */
bool x86_can_decode(void);
void x86_decode_block(const recorded_block *recorded, block_table *table);
/* Says what the instruction in these bytes is, for a message. NULL for one whose purpose is to trap. */
char *x86_describe(const uint8_t *code, size_t size);

#endif
