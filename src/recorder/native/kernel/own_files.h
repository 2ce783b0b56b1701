/* Where the recorder would show through the file system: its executable in /proc, and its two descriptors. */
#ifndef NATIVE_OWN_FILES_H
#define NATIVE_OWN_FILES_H

#include "recorder/native/thread.h"

/* The address of a path of the program's, or of a link to the program if that one names /proc/self/exe. */
uint64_t path_in_place_of(uint64_t path);

/* Each stands for the calls with and without a folder's descriptor in front. */
int64_t call_with_path(thread *self, uint64_t number, const uint64_t arguments[6]);
int64_t call_readlink(thread *self, uint64_t number, const uint64_t arguments[6]);
/* For the calls by which a program closes descriptors or finds out which are open. */
int64_t call_with_descriptor(thread *self, uint64_t number, const uint64_t arguments[6]);

#endif
