/* Signals. The recorder catches those that the program handles, and holds each until the program's own state
 * is at hand: between blocks, or at the instruction that faulted. */
#ifndef NATIVE_SIGNALS_H
#define NATIVE_SIGNALS_H

#include "recorder/native/thread.h"

#include <sys/ucontext.h>

/* Where the kernel keeps each register in a signal's context. */
extern const uint8_t context_slots[GENERAL_REGISTERS];

static inline uint64_t signal_bit(int number)
{
    return UINT64_C(1) << (number - 1);
}

/* For the first thread: takes over the actions that the process inherited. */
void signals_init(thread *self);
/* For each thread, with signals held. */
void signals_begin_thread(thread *self);

/* Blocks signals and gives the program's mask. False if one has been caught, which must be delivered first.
 */
bool signals_hold(thread *self, uint64_t *mask);
void signals_release(uint64_t mask);
/* Gives the program a fault, unless a signal has been caught already; its instruction then runs again. */
void signals_raise_fault(thread *self, int number, int code, uint64_t address);
/* Hands the caught signal to the program, whose state must be complete. */
void signals_deliver(thread *self);

int64_t call_sigaction(thread *self, const uint64_t arguments[6]);

#endif
