/* Starts a recorder on a program. It takes the place of Valgrind's own launcher, which Valgrind calls again
 * for every exec, with the options it was given:
 *
 *     warmbit-launcher [OPTION...] --session=WARMBIT_PID,GUARD_PID PROGRAM ARGUMENT...
 *
 * With --guard it instead waits for its input to end, and then ends every recorded process. */
#include "base/clock.h"
#include "base/executable.h"
#include "base/memory.h"
#include "recorder/guard_files.h"
#include "recorder/session.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

static const char session_option[] = "--session=";
static const double longest_launch_seconds = 2;

static const char *const valgrind_options[] = {
    "--tool=warmbit",
    "--command-line-only=yes",
    "--quiet",
    "--vgdb=no",
    "--trace-children=yes",
    "--fair-sched=try",
    "--max-threads=2000",
    /* Blocks must be runs of consecutive instructions that end at a branch. */
    "--vex-guest-chase=no",
    "--vex-iropt-unroll-thresh=0",
    "--vex-guest-max-insns=60",
    "--px-default=allregs-at-mem-access",
    "--px-file-backed=sp-at-mem-access",
};

static session *map_session(int descriptor)
{
    session *const shared =
        mmap(NULL, offsetof(session, slots), PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    return shared == MAP_FAILED ? NULL : shared;
}

/* Input is a pipe from Warmbit, which the kernel closes however Warmbit ends. Output is the session, and
 * error output the log. */
static int guard(void)
{
    session *const shared = map_session(STDOUT_FILENO);
    char byte;
    while (read(STDIN_FILENO, &byte, 1) > 0)
        continue;
    uint32_t expected = PHASE_RECORDING;
    if (!shared || !atomic_compare_exchange_strong(&shared->phase, &expected, PHASE_ENDED))
        return EXIT_SUCCESS;
    /* A process in the middle of an exec finds the session only while the guard lives, and then ends itself.
     */
    for (const double deadline = clock_seconds() + longest_launch_seconds;; sleep_seconds(200e-6)) {
        const bool awaits_launch = shared->launches && clock_seconds() < deadline;
        struct flock lock = {.l_type = F_WRLCK, .l_len = MAX_PROCESSES};
        const bool killed = fcntl(STDOUT_FILENO, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK &&
                            lock.l_pid > 0 && (kill(lock.l_pid, SIGKILL) == 0 || errno == ESRCH);
        if (!killed && !awaits_launch)
            return EXIT_SUCCESS;
    }
}

static _Noreturn void run_recorder(char **arguments, char **environment, int log_descriptor)
{
    execve(arguments[0], arguments, environment);
    dprintf(log_descriptor, "cannot run %s: %s\n", arguments[0], strerror(errno));
    exit(EXIT_WARMBIT_FAILED);
}

/* Of Warmbit's environment the native recorder gets only this, to find Zydis where Warmbit did. The folders
 * are made absolute, since the program may move before an exec. NULL if there are none. */
static char *library_path_variable(void)
{
    const char *const given = getenv("LD_LIBRARY_PATH");
    if (!given || !*given)
        return NULL;
    const text_list folders = split_text(given, ':');
    char *variable = NULL;
    for (size_t i = 0; i < folders.count; i++) {
        char *const absolute = realpath(*folders.items[i] ? folders.items[i] : ".", NULL), *const before =
                                                                                               variable;
        variable = format_text("%s%c%s", before ? before : "LD_LIBRARY_PATH", before ? ':' : '=',
                               absolute ? absolute : folders.items[i]);
        free(before);
        free(absolute);
    }
    return variable;
}

/* See native/main.c for the arguments. */
static _Noreturn void run_natively(const char *path, char **program, long guard_id, int log_descriptor)
{
    size_t count = 0;
    while (program[count])
        count++;
    text_list arguments = {0};
    text_list_add(&arguments, beside_own_executable("warmbit-native"));
    text_list_add(&arguments, format_text("%ld,-1,%zu", guard_id, count));
    text_list_add(&arguments, copy_text(path));
    text_list_add(&arguments, copy_text(path));
    for (; *program; program++)
        text_list_add(&arguments, copy_text(*program));
    for (char **variable = environ; *variable; variable++)
        text_list_add(&arguments, copy_text(*variable));
    run_recorder(arguments.items, (char *[]){library_path_variable(), NULL}, log_descriptor);
}

static _Noreturn void run_under_valgrind(char **session_argument, int session_descriptor, int log_descriptor)
{
    text_list arguments = {0};
    text_list_add(&arguments, beside_own_executable("warmbit-recorder"));
    for (size_t i = 0; i < COUNT_OF(valgrind_options); i++)
        text_list_add(&arguments, copy_text(valgrind_options[i]));
    text_list_add(&arguments, format_text("--log-fd=%d", log_descriptor));
    text_list_add(&arguments, format_text("--close-fd=%d", log_descriptor));
    text_list_add(&arguments, format_text("--session-fd=%d", session_descriptor));
    text_list_add(&arguments, copy_text(session_argument[0]));
    text_list_add(&arguments, copy_text("--"));
    for (char **argument = session_argument + 1; *argument; argument++)
        text_list_add(&arguments, copy_text(*argument));
    char *const self = own_executable();
    setenv("VALGRIND_LAUNCHER", self, 1);
    /* Valgrind's own preload library must match the version that the recorder was linked with. */
    unsetenv("VALGRIND_LIB");
    run_recorder(arguments.items, environ, log_descriptor);
}

static void end_launch(session *shared)
{
    shared->launches--;
    if (shared->phase == PHASE_ENDED)
        raise(SIGKILL);
}

int main(int count, char **arguments)
{
    if (count == 2 && !strcmp(arguments[1], "--guard"))
        return guard();
    char **session_argument = arguments + 1;
    while (*session_argument && strncmp(*session_argument, session_option, strlen(session_option)) != 0)
        session_argument++;
    if (!*session_argument || !session_argument[1]) {
        fputs("warmbit-launcher is started by warmbit\n", stderr);
        return EXIT_WARMBIT_FAILED;
    }
    char *rest;
    const long warmbit_id = strtol(*session_argument + strlen(session_option), &rest, 10);
    const long guard_id = strtol(rest + (*rest == ','), NULL, 10);
    if (getppid() == warmbit_id)
        prctl(PR_SET_PDEATHSIG, SIGKILL);

    const int session_descriptor = open_from_guard(guard_id, GUARD_SESSION, O_RDWR, STDERR_FILENO + 1);
    const int log_descriptor = open_from_guard(guard_id, GUARD_LOG, O_WRONLY | O_APPEND, STDERR_FILENO + 1);
    session *const shared =
        session_descriptor >= 0 && log_descriptor >= 0 ? map_session(session_descriptor) : NULL;
    char **const program = session_argument + 1;
    failure why;
    if (shared && shared->phase == PHASE_RECORDING) {
        char *const path = find_executable(program[0], &why);
        const bool is_recordable = path && check_recordable(path, &why);
        if (is_recordable && shared->options.recorder == RECORDER_NATIVE) {
            close(session_descriptor);
            fcntl(log_descriptor, F_SETFD, FD_CLOEXEC);
            run_natively(path, program, guard_id, log_descriptor); /* The launch ends there */
        }
        end_launch(shared);
        if (is_recordable)
            run_under_valgrind(session_argument, session_descriptor, log_descriptor);
        if (shared->unrecorded++ == 0)
            snprintf(shared->unrecorded_reason, sizeof shared->unrecorded_reason, "%.500s", why.text);
    } else if (shared) {
        end_launch(shared);
    }
    /* What cannot be recorded still runs, so that the rest of the command works. */
    close(session_descriptor);
    close(log_descriptor);
    execvp(program[0], program);
    fprintf(stderr, "%s: %s\n", program[0], strerror(errno));
    return errno == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}
