/* Indirect branches and returns. Each mode has two tables of places to go on at: one by the low bits of the
 * target, and one by those of the stack pointer, which a call fills in for its return. An entry may be
 * another branch's, so each such place first checks the target.
 *
 * From the branch to that check, the target is in the spare register and the program's rcx is saved. */
#ifndef NATIVE_LOOKUP_H
#define NATIVE_LOOKUP_H

#include "recorder/native/translate/cache.h"

/* Emits the code that all translations share. */
void lookup_init(emitter *out);
/* Also before a mode's first translation. */
void lookup_forget_all(run_mode which);
void lookup_forget(translation_key key);
/* For a helper: where to go on for a target that the table lacks, which it then has if it is translated. */
const uint8_t *lookup_search(run_mode which, uint64_t target);

/* With `checks_tally`, these two leave translated code instead if that has run out. */
void lookup_emit_jump(emitter *out, run_mode which, bool checks_tally);
/* The target has been popped. It ends in a real return, which the host predicts from the real call. */
void lookup_emit_return(emitter *out, run_mode which, bool checks_tally);

/* Emits the start of a translation that lookup_emit_jump goes to, and returns where it comes in. */
const uint8_t *lookup_emit_door(emitter *out, translation_key key);
/* Before a call. Returns what lookup_emit_landing needs. */
uint8_t *lookup_emit_expectation(emitter *out, run_mode which, general_register scratch);
/* Straight after the real call. Returns the distance of its jump to the code at `address`. */
uint8_t *lookup_emit_landing(emitter *out, run_mode which, uint8_t *expectation, uint64_t address);

#endif
