/* What switch.S provides, and what translated code shares with the recorder. Only the thread whose turn it is
 * runs translated code, so there is one of each for the process. */
#ifndef NATIVE_SWITCH_H
#define NATIVE_SWITCH_H

#include "recorder/native/thread.h"

enum { VECTOR_BYTES = 64 };

/* Each mode has translations of its own. */
typedef enum run_mode { RUN_MODE_RECORDING, RUN_MODE_COUNTING, RUN_MODES } run_mode;

/* Between blocks, these two are the recorder's, and the program's values are in `saved`. The tally is where
 * the next words go, or the instructions that are left to count, negated. Either way, translated code should
 * be left once its low half is no longer negative. */
#define TALLY R11
#define SPARE R10

/* Translated code reaches this relative to RIP, and so needs no register or segment of the program's. */
typedef struct near_state {
    uint64_t saved[GENERAL_REGISTERS]; /* The program's values of the registers that are borrowed */
    uint64_t cursor;                   /* While its register is needed for something else */
    uint64_t exit;                     /* Why translated code was left; see cache_emit_exit */
    uint64_t fs_base, gs_base;
    uint64_t leave, helper, helper_stack_end, program_stack, after_lookup;
    uint8_t indices[VECTOR_BYTES], mask[VECTOR_BYTES]; /* Of a gather or scatter */
    _Alignas(64) char helper_stack[1 << 12];
} near_state;

#define NEAR ((near_state *)STATE_ADDRESS)

extern integer_state in_transit;

/* Returns when translated code jumps to leave_translation. */
void enter_translation(const uint8_t *code, uint8_t *vectors, uint64_t parts);
void leave_translation(void);
void enter_helper(void);

/* A system call's result if a signal came first, or asks for a restart. No real call returns it. */
enum { CALL_NOT_MADE = -512 };
int64_t interruptible_call(uint64_t number, const uint64_t arguments[6], const volatile int32_t *caught);
void interruptible_start(void);
void interruptible_end(void);
void interruptible_not_made(void);

int64_t clone_and_call(const uint64_t arguments[6], void (*in_child)(void));
void return_from_handler(void);

#endif
