/* Signals. The recorder catches those that the program handles, and holds each until the program's own state
 * is at hand: between blocks, or at the instruction that faulted. */
#ifndef NATIVE_SIGNALS_H
#define NATIVE_SIGNALS_H

#include "recorder/native/thread.h"

#include <sys/ucontext.h>

/* Where the kernel keeps each register in a signal's context. */
extern const uint8_t context_slots[GENERAL_REGISTERS];

/* For the recorder's threads among themselves. C libraries reserve it, and let no program block it. */
enum { NUDGE_SIGNAL = 33 };

static inline uint64_t signal_bit(int number)
{
    return UINT64_C(1) << (number - 1);
}

/* Whether a seccomp filter has sent it in place of making a system call. */
static inline bool is_trapped_call(int number, const siginfo_t *details)
{
    enum { BY_SECCOMP = 1 };
    return number == SIGSYS && details->si_code == BY_SECCOMP;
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
/* Hands the caught signal to the program, whose state must be complete, and then any others that are pending.
 */
void signals_deliver(thread *self);
/* Takes a thread out of a page fault in translated code. Anywhere else it has no effect. */
void signals_nudge(task_ids task);

int64_t call_sigaction(thread *self, const uint64_t arguments[6]);

#endif
