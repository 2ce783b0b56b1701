/* A signal's frame on the program's stack, as the kernel lays it out, and the program's alternate stack. */
#ifndef NATIVE_SIGNAL_FRAME_H
#define NATIVE_SIGNAL_FRAME_H

#include "recorder/native/thread.h"

/* Saves the program's state and sends it to the handler. False if the frame cannot be written. */
bool frame_push(thread *self, const caught_signal *caught, const signal_action *action);
/* Restores rax too, so its result is not for the program. */
int64_t call_sigreturn(thread *self, const uint64_t arguments[6]);
int64_t call_sigaltstack(thread *self, const uint64_t arguments[6]);

#endif
