#include "recorder/native/kernel/exec.h"

#include "recorder/guard_files.h"
#include "recorder/native/kernel/own_files.h"
#include "recorder/native/kernel/system_calls.h"
#include "recorder/native/load/program.h"
#include "recorder/native/regions.h"
#include "recorder/native/turns.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef struct exec_request {
    int folder; /* AT_FDCWD, or the descriptor that the path starts from */
    uint64_t path, arguments, environment, flags;
} exec_request;

/* Of a list of pointers that ends with NULL; -1 if it cannot be read. */
static int64_t length_of(uint64_t list)
{
    int64_t count = 0;
    for (uint64_t item = list; item; count += item != 0)
        if (!copy_from_program(&item, list + (uint64_t)count * sizeof item, sizeof item))
            return -1;
    return count;
}

/* See main.c for the arguments. Returns only on failure. */
static int64_t exec_recorder(thread *self, const exec_request *request, const char *path, const char *name,
                             int to_close)
{
    const int64_t arguments = length_of(request->arguments), variables = length_of(request->environment);
    if (arguments < 0 || variables < 0)
        return -EFAULT;
    char numbers[64];
    /* The kernel gives a program without arguments an empty one. */
    const int64_t given = arguments ? arguments : 1;
    snprintf(numbers, sizeof numbers, "%ld,%d,%ld", process.guard_id, to_close, given);
    self->exec_bytes = (size_t)(OWN_ARGUMENTS + given + variables + 1) * sizeof(char *);
    const char **const list = self->exec_arguments = own_memory(self->exec_bytes);
    memcpy(list, (const char *[]){process.recorder_path, numbers, path, name, ""},
           (OWN_ARGUMENTS + 1) * sizeof *list);
    copy_from_program(list + OWN_ARGUMENTS, request->arguments, (size_t)arguments * sizeof *list);
    copy_from_program(list + OWN_ARGUMENTS + given, request->environment, (size_t)variables * sizeof *list);
    ring_begin_launch();
    const int64_t error = call_at_once(
        self, __NR_execve, SYSTEM_CALL_ARGUMENTS(process.recorder_path, list, environ, 0, 0, 0, 0));
    shared->launches--;
    SYSTEM_CALL(munmap, list, self->exec_bytes);
    self->exec_arguments = NULL;
    return error;
}

/* What cannot be recorded still runs, and what cannot run fails with the kernel's own error. */
static int64_t exec_unrecorded(thread *self, const exec_request *request, const char *path,
                               const char *problem)
{
    const bool exists = OFFERING_CALL(access, path, 0) == 0;
    if (exists && shared->unrecorded++ == 0)
        snprintf(shared->unrecorded_reason, sizeof shared->unrecorded_reason, "%.300s %s", path, problem);
    const int64_t error =
        call_at_once(self, __NR_execveat,
                     SYSTEM_CALL_ARGUMENTS(request->folder, request->path, request->arguments,
                                           request->environment, request->flags, 0, 0));
    /* A shell says little of why a foreign program failed, so that note stays. */
    shared->unrecorded -= exists && problem != foreign_program;
    return error;
}

/* After a change of root, user or namespace it may not be. */
static bool is_recorder_within_reach(void)
{
    char session_path[64];
    snprintf(session_path, sizeof session_path, "/proc/%ld/fd/%d", process.guard_id, GUARD_SESSION);
    return SYSTEM_CALL(access, process.recorder_path, X_OK) == 0 &&
           SYSTEM_CALL(access, session_path, R_OK | W_OK) == 0;
}

/* The new recorder opens the file again, after the exec has closed the descriptors that such a path may go
 * through. */
static bool may_pass_descriptor(const char *path)
{
    return !strncmp(path, "/proc/", strlen("/proc/")) || !strncmp(path, "/dev/fd/", strlen("/dev/fd/"));
}

static int64_t exec_through_descriptor(thread *self, const exec_request *request, const char *path,
                                       const char *name)
{
    const int64_t opened = OFFERING_CALL(open, path, O_PATH);
    if (is_error(opened))
        return opened;
    char lasting[32];
    snprintf(lasting, sizeof lasting, "/proc/self/fd/%ld", opened);
    const int64_t error = exec_recorder(self, request, lasting, name, (int)opened);
    SYSTEM_CALL(close, opened);
    return error;
}

static int64_t exec(thread *self, exec_request request)
{
    const char *name = program_string(request.path);
    if (!name)
        return -EFAULT;
    request.path = path_in_place_of(request.path);
    const char *path = (const char *)request.path;
    char from_folder[PATH_MAX + 32];
    if (request.folder != AT_FDCWD && path[0] != '/') {
        snprintf(from_folder, sizeof from_folder, "/dev/fd/%d%s%s", request.folder, *path ? "/" : "", path);
        name = path = from_folder;
    }
    program found;
    thread *const offerer = turn_offer();
    const char *problem = program_open(&found, path, false);
    program_close(&found);
    turn_reclaim(offerer);
    if (!problem && (shared->phase != PHASE_RECORDING || !is_recorder_within_reach()))
        problem = "was started where Warmbit is out of reach";
    ring_obey_end(); /* Or it would escape as an unrecorded process */
    if (problem)
        return exec_unrecorded(self, &request, path, problem);
    return may_pass_descriptor(path) ? exec_through_descriptor(self, &request, path, name)
                                     : exec_recorder(self, &request, path, name, -1);
}

int64_t call_execve(thread *self, const uint64_t arguments[6])
{
    return exec(self, (exec_request){AT_FDCWD, arguments[0], arguments[1], arguments[2], 0});
}

int64_t call_execveat(thread *self, const uint64_t arguments[6])
{
    return exec(self,
                (exec_request){(int)arguments[0], arguments[1], arguments[2], arguments[3], arguments[4]});
}
