/* What translated code has C do without leaving the cache. */
#ifndef NATIVE_HELPERS_H
#define NATIVE_HELPERS_H

#include "recorder/native/switch.h"
#include "recorder/native/translate/emitter.h"

/* The program's vector registers stay live during a helper, so it must use none, and call nothing that does.
 */
#define HELPER __attribute__((target("general-regs-only")))

/* Has the addresses of an operand written from `words` on. */
void helpers_emit_addresses(emitter *out, const memory_operand *operand, memory_place words, uint64_t flags);
/* Goes where lookup_search says. */
void helpers_emit_search(emitter *out, run_mode which);

/* The address that these registers give an operand, with `index` in place of its index register's value. */
uint64_t address_of_operand(const memory_operand *operand, const uint64_t registers[GENERAL_REGISTERS],
                            uint64_t index);

/* Of an operand that needs a helper. Indices and masks are taken from NEAR. */
uint64_t address_of_word(const memory_operand *operand, const uint64_t *registers, uint32_t word);

typedef struct helper_job helper_job;
/* For switch.S. */
void run_helper(uint64_t registers[GENERAL_REGISTERS], const helper_job *job);

#endif
