/* The program's system calls. Most go to the kernel as they are. */
#ifndef NATIVE_SYSTEM_CALLS_H
#define NATIVE_SYSTEM_CALLS_H

#include "recorder/native/thread.h"

/* Those that older headers lack. */
enum { CALL_EPOLL_PWAIT2 = 441, CALL_FUTEX_WAKE = 454, CALL_FUTEX_REQUEUE = 456, LAST_KNOWN_CALL = 469 };

/* With the program just past a syscall instruction. */
void make_system_call(thread *self);

/* Both return CALL_NOT_MADE if a signal must be delivered first. The second lets other threads run meanwhile,
 * and the first only if it blocks after all.
 */
int64_t call_at_once(thread *self, uint64_t number, const uint64_t arguments[6]);
int64_t call_that_may_block(thread *self, uint64_t number, const uint64_t arguments[6]);

#endif
