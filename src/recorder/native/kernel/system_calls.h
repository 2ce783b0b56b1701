/* The program's system calls. Most go to the kernel as they are. */
#ifndef NATIVE_SYSTEM_CALLS_H
#define NATIVE_SYSTEM_CALLS_H

#include "recorder/native/thread.h"

/* With the program just past a syscall instruction. */
void make_system_call(thread *self);

/* Both return CALL_NOT_MADE if a signal must be delivered first. The second lets other threads run meanwhile.
 */
int64_t call_at_once(thread *self, uint64_t number, const uint64_t arguments[6]);
int64_t call_that_may_block(thread *self, uint64_t number, const uint64_t arguments[6]);

#endif
