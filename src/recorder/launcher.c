/* Starts the recorder on a program, in place of Valgrind's own launcher. Valgrind calls it again for every
 * exec, with the options it was given:
 *
 *     warmbit-launcher [OPTION...] --session=WARMBIT_PID,GUARD_PID PROGRAM ARGUMENT...
 *
 * With --guard it instead waits for its input to end, and then ends every recorded process. */
#include "base/clock.h"
#include "base/executable.h"
#include "base/memory.h"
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

/* Opens one of the guard's descriptors afresh, so that the program need not inherit any. */
static int open_from_guard(long guard_id, int descriptor, int flags)
{
    char *const path = format_text("/proc/%ld/fd/%d", guard_id, descriptor);
    /* Once the guard has gone, its id may be another process's, whose files must be left alone. */
    static const char ours[] = "/memfd:warmbit-";
    char target[sizeof ours] = "";
    const bool is_ours = readlink(path, target, sizeof target - 1) > 0 && !strcmp(target, ours);
    const int opened = is_ours ? open(path, flags | O_CLOEXEC) : -1;
    free(path);
    /* The program may have closed its standard descriptors, and must find them closed. */
    return opened < 0 ? -1 : fcntl(opened, F_DUPFD, STDERR_FILENO + 1);
}

static void run_recorded(char **session_argument, int session_descriptor, int log_descriptor)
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
    execv(arguments.items[0], arguments.items);
    dprintf(log_descriptor, "cannot run %s: %s\n", arguments.items[0], strerror(errno));
    exit(EXIT_WARMBIT_FAILED);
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

    const int session_descriptor = open_from_guard(guard_id, STDOUT_FILENO, O_RDWR);
    const int log_descriptor = open_from_guard(guard_id, STDERR_FILENO, O_WRONLY | O_APPEND);
    session *const shared =
        session_descriptor >= 0 && log_descriptor >= 0 ? map_session(session_descriptor) : NULL;
    char **const program = session_argument + 1;
    failure why;
    if (shared)
        shared->launches--;
    if (shared && shared->phase == PHASE_ENDED)
        raise(SIGKILL);
    if (shared && shared->phase == PHASE_RECORDING) {
        char *const path = find_executable(program[0], &why);
        if (path && check_recordable(path, &why))
            run_recorded(session_argument, session_descriptor, log_descriptor);
        if (shared->unrecorded++ == 0)
            snprintf(shared->unrecorded_reason, sizeof shared->unrecorded_reason, "%.500s", why.text);
    }
    /* What cannot be recorded still runs, so that the rest of the command works. */
    close(session_descriptor);
    close(log_descriptor);
    execvp(program[0], program);
    fprintf(stderr, "%s: %s\n", program[0], strerror(errno));
    return errno == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}
