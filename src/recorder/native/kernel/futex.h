/* Waits between a process's own threads are kept out of the kernel, whose order of waking differs from run to
 * run. Only a system call of the process's own can end such a wait, so the recorder sees every cause. */
#ifndef NATIVE_FUTEX_H
#define NATIVE_FUTEX_H

#include "recorder/native/thread.h"

int64_t call_futex(thread *self, const uint64_t arguments[6]);
int64_t call_futex_wake(const uint64_t arguments[6]);
int64_t call_futex_requeue(const uint64_t arguments[6]);
/* For a call after which the kernel may wake a futex at any time. It gets all waits from then on. */
int64_t call_that_may_wake_later(thread *self, uint64_t number, const uint64_t arguments[6]);
/* For a call that the recorder does not know. Every sleeper looks at its futex again. */
int64_t call_that_may_wake(thread *self, uint64_t number, const uint64_t arguments[6]);
/* Clears a thread's id and wakes whoever joins it, as the kernel does when it exits. */
void futex_announce_exit(uint64_t address);

#endif
