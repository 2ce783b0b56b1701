/* Waits between a process's own threads are kept out of the kernel, whose order of waking differs from run to
 * run. */
#ifndef NATIVE_FUTEX_H
#define NATIVE_FUTEX_H

#include "recorder/native/thread.h"

int64_t call_futex(thread *self, const uint64_t arguments[6]);
/* Clears a thread's id and wakes whoever joins it, as the kernel does when it exits. */
void futex_announce_exit(uint64_t address);

#endif
