/* The recorded program as a child process, with a guard that ends it and its own children if Warmbit dies. */
#ifndef SOURCE_LIVE_CHILD_H
#define SOURCE_LIVE_CHILD_H

#include "base/failure.h"

#include <sys/types.h>

typedef struct child {
    pid_t program, guard;
    int guard_pipe;
    int log; /* Valgrind's messages */
    bool ended;
    int signal; /* That killed it, or 0 */
    int exit_status;
    double deadline; /* For it to end after an interrupt; 0 before one */
    size_t place;    /* Among those that child_abandon ends; 0 if it has none */
} child;

/* `input` and `output` replace the program's standard input, and its output and errors, unless negative. */
bool child_start(child *started, char *const *arguments, int session, int input, int output, failure *why);
/* Passes an interrupt on, and returns whether the program has ended. */
bool child_poll(child *running);
void child_kill(child *running);
/* Lets the guard end whatever the session has not released, and waits for it. */
void child_dismiss_guard(child *ended);
/* The start of Valgrind's messages, from the first that mentions `about`; NULL if none does. */
char *child_log(const child *ended, const char *about);
void child_release(child *ended);
/* For a crash, on any thread and in a signal handler: ends every child and its processes. A thread that
 * then finds one ended goes no further. */
void child_abandon(void);

#endif
