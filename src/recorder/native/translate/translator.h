/* Copies a block into the cache, with what counts its instructions or writes its words.
 *
 * The program's registers stay in the processor's, but for the two in switch.h. A block that uses those gets
 * them back while it runs, and borrows others that it does not use. The tally moves only at the end, so a
 * block that faults has recorded nothing yet. */
#ifndef NATIVE_TRANSLATOR_H
#define NATIVE_TRANSLATOR_H

#include "recorder/catalogue.h"
#include "recorder/native/translate/block_reader.h"
#include "recorder/native/translate/cache.h"

enum {
    /* The tally is checked unless control goes forward within an aligned piece of code of this size. */
    UNCHECKED_BYTES = 512,
    /* So no more than this many instructions run after it has run out. */
    MOST_OVERRUN = UNCHECKED_BYTES + 3 * MAX_TRANSLATED_INSTRUCTIONS,
};

/* `branch` is the one that leads there, or NULL. */
translation *translate(translation_key key, const code_block *block, const direct_branch *branch);
/* For a block that has faulted: gives the program its registers back, and returns the tally. */
uint64_t restore_registers(const translation *block, uint8_t instruction,
                           uint64_t registers[GENERAL_REGISTERS]);
/* The session's id for some of the program's instructions. */
uint32_t id_of_block(uint64_t address, block_kind kind, const recorded_instruction *instructions,
                     uint8_t count);

#endif
