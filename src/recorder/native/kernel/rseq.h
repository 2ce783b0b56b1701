/* Restartable sequences. The kernel would look for the program's addresses in vain, so the recorder aborts a
 * sequence itself: when another thread takes its turn, or a signal comes. There is one core, number 0. */
#ifndef NATIVE_RSEQ_H
#define NATIVE_RSEQ_H

#include "recorder/native/thread.h"

int64_t call_rseq(thread *self, const uint64_t arguments[6]);
void rseq_interrupt(thread *self);

#endif
