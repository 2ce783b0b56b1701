/* What translated code has C do without leaving the cache. */
#ifndef NATIVE_HELPERS_H
#define NATIVE_HELPERS_H

#include "recorder/native/emitter.h"
#include "recorder/native/switch.h"

/* Has the addresses of an operand written to the block's words from `first_word` on. */
void helpers_emit_addresses(emitter *out, const memory_operand *operand, uint32_t first_word, uint64_t flags);
/* Looks for the target of an indirect branch among all translations, and goes there or else to `unknown`. */
void helpers_emit_lookup(emitter *out, const uint8_t *unknown);

/* The address that these registers give an operand, with `index` in place of its index register's value. */
uint64_t address_of_operand(const memory_operand *operand, const uint64_t registers[GENERAL_REGISTERS],
                            uint64_t index);

typedef struct helper_job helper_job;
/* For switch.S. */
void run_helper(uint64_t registers[GENERAL_REGISTERS], const helper_job *job);

#endif
