/* How threads and processes begin and end. */
#ifndef NATIVE_CLONE_H
#define NATIVE_CLONE_H

#include "recorder/native/thread.h"

int64_t call_clone(thread *self, const uint64_t arguments[6]);
int64_t call_clone3(thread *self, const uint64_t arguments[6]);
int64_t call_fork(thread *self, const uint64_t arguments[6]);
int64_t call_vfork(thread *self, const uint64_t arguments[6]);
int64_t call_set_tid_address(thread *self, const uint64_t arguments[6]);
int64_t call_exit(thread *self, const uint64_t arguments[6]);

#endif
