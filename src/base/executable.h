/* Finding a program, and telling whether it can be recorded. */
#ifndef BASE_EXECUTABLE_H
#define BASE_EXECUTABLE_H

#include "base/failure.h"

/* The file that a shell would run for `name`. NULL on failure. */
char *find_executable(const char *name, failure *why);
/* Accepts an x86-64 ELF program, and a script that one interprets. */
bool check_recordable(const char *path, failure *why);
/* The file that this process runs. */
char *own_executable(void);
/* The path `relative` from the folder of that file. */
char *beside_own_executable(const char *relative);

#endif
