/* An exec starts the recorder afresh, on the new program. */
#ifndef NATIVE_EXEC_H
#define NATIVE_EXEC_H

#include "recorder/native/thread.h"

/* The recorder's arguments before the program's; see main.c. */
enum { OWN_ARGUMENTS = 4 };

int64_t call_execve(thread *self, const uint64_t arguments[6]);
int64_t call_execveat(thread *self, const uint64_t arguments[6]);

#endif
