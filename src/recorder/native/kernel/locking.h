/* mlockall, for the program's mappings only. The recorder's own span gigabytes. */
#ifndef NATIVE_LOCKING_H
#define NATIVE_LOCKING_H

#include "recorder/native/process.h"

int64_t call_mlockall(const uint64_t arguments[6]);
int64_t call_munlockall(const uint64_t arguments[6]);
/* Locks it if MCL_FUTURE is in force. False if that is beyond the limit. */
bool lock_new_mapping(uint64_t start, uint64_t bytes);
/* A child inherits no locks. */
void locking_after_fork(void);

#endif
