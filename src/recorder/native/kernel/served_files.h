/* Files that the program serves itself, through FUSE. No signal ends the wait for a page of a mapped file, so
 * a thread that met one in translated code would keep its turn from the thread that has to answer. */
#ifndef NATIVE_SERVED_FILES_H
#define NATIVE_SERVED_FILES_H

#include "recorder/native/process.h"

#include <sys/stat.h>

/* For each descriptor that one of several threads reads or writes. */
void served_files_note(int descriptor, const struct stat *status);
/* Brings in the pages of a file that has just been mapped, if the program serves any. */
void served_files_read_ahead(uint64_t start, uint64_t bytes);
/* Fails the requests that are under way. Until then not even SIGKILL ends a thread that waits for one. */
void served_files_abandon(void);

#endif
