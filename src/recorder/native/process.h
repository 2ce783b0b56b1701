/* What the recorder knows of its process, and how it gives up. */
#ifndef NATIVE_PROCESS_H
#define NATIVE_PROCESS_H

#include "recorder/native/layout.h"
#include "recorder/ring.h"
#include "recorder/system_call.h"

#include <errno.h>
#include <limits.h>

typedef struct process_facts {
    long guard_id;
    int session_descriptor, program_descriptor;
    char recorder_path[PATH_MAX];
    char program_path[PATH_MAX]; /* For messages */
    char program_link[48];       /* Stands in for /proc/self/exe, even once the file has no name */
} process_facts;

extern process_facts process;

/* Ends the process, and has Warmbit report that the program does what the phrase says. */
_Noreturn void refuse(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Zeroed memory of the recorder's own, outside the program's layout. Pages take room only once used. */
void *own_memory(size_t bytes);

#endif
