/* Copies a block into the cache, with the stores that write its words.
 *
 * The program's registers stay in the processor's. A block borrows two that it does not use, and gives them
 * back before it branches. The flags and the program's stack are never touched. The cursor moves only at the
 * end, so a block that faults has recorded nothing yet. */
#ifndef NATIVE_TRANSLATOR_H
#define NATIVE_TRANSLATOR_H

#include "recorder/catalogue.h"
#include "recorder/native/block_reader.h"
#include "recorder/native/cache.h"

translation *translate(const code_block *block);
/* The session's id for some of the program's instructions. */
uint32_t id_of_block(uint64_t address, block_kind kind, const recorded_instruction *instructions,
                     uint8_t count);

#endif
