/* The guard holds the session and the log open. A process opens them afresh from there after each exec, so
 * that the program need not inherit any descriptor. */
#ifndef RECORDER_GUARD_FILES_H
#define RECORDER_GUARD_FILES_H

#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef enum guard_file { GUARD_SESSION = STDOUT_FILENO, GUARD_LOG = STDERR_FILENO } guard_file;

/* Returns a descriptor of at least `least`, or -1. The program may have closed its standard descriptors, and
 * must find them closed. */
static inline int open_from_guard(long guard_id, guard_file which, int flags, int least)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%ld/fd/%d", guard_id, which);
    /* Once the guard has gone, its id may be another process's, whose files must be left alone. */
    static const char ours[] = "/memfd:warmbit-";
    char target[sizeof ours] = "";
    const bool is_ours = readlink(path, target, sizeof target - 1) > 0 && !strcmp(target, ours);
    const int opened = is_ours ? open(path, flags | O_CLOEXEC) : -1;
    if (opened < 0)
        return -1;
    const int moved = fcntl(opened, F_DUPFD, least);
    close(opened);
    return moved;
}

#endif
