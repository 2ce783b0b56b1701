/* The system calls that map memory. They place what the program leaves to the kernel, and keep the regions.
 */
#ifndef NATIVE_MAPPINGS_H
#define NATIVE_MAPPINGS_H

#include "recorder/native/regions.h"

/* Each takes and returns what the system call does. */
int64_t call_mmap(const uint64_t arguments[6]);
int64_t call_munmap(const uint64_t arguments[6]);
int64_t call_mremap(const uint64_t arguments[6]);
int64_t call_mprotect(const uint64_t arguments[6]);
int64_t call_pkey_mprotect(const uint64_t arguments[6]);
int64_t call_madvise(const uint64_t arguments[6]);
int64_t call_shmat(const uint64_t arguments[6]);
int64_t call_shmdt(const uint64_t arguments[6]);
int64_t call_brk(const uint64_t arguments[6]);
int64_t call_personality(const uint64_t arguments[6]);

void heap_begins_at(uint64_t address);
/* The path behind a descriptor; empty if it has none. */
void path_of_descriptor(int descriptor, char path[PATH_MAX]);

#endif
