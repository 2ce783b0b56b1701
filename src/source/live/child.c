#include "source/live/child.h"

#include "base/clock.h"
#include "base/executable.h"
#include "base/interrupt.h"
#include "base/memory.h"
#include "source/live/recorder_files.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static const double grace_seconds = 2;

enum { MOST_CHILDREN = 16 }; /* One for each core of a mix */

/* Copies for child_abandon, since a crash may have spoiled the heap. Each is 0 while there is none. */
typedef struct present_child {
    atomic_bool is_taken;
    _Atomic pid_t program, guard;
    atomic_int guard_pipe;
} present_child;

/* The first is for a child that has no place, and is never read. */
static present_child present[1 + MOST_CHILDREN];
static atomic_bool is_abandoned;

/* Returns an error number. `streams` replace the standard descriptors where they are not negative. */
static int spawn(pid_t *pid, char *const *arguments, const int streams[3], short flags)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, flags);
    for (int i = 0; i < 3; i++)
        if (streams[i] >= 0)
            posix_spawn_file_actions_adddup2(&actions, streams[i], i);
    const int error = posix_spawn(pid, arguments[0], &actions, &attributes, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error;
}

static int start_guard(child *started, char *launcher, int session)
{
    int ends[2];
    started->log = memfd_create("warmbit-log", MFD_CLOEXEC);
    if (started->log < 0 || pipe2(ends, O_CLOEXEC) != 0)
        return errno;
    started->guard_pipe = ends[1];
    char option[] = "--guard";
    char *const arguments[] = {launcher, option, NULL};
    /* In a session of its own, the guard outlives a signal to the whole process group. */
    const int error =
        spawn(&started->guard, arguments, (const int[]){ends[0], session, started->log}, POSIX_SPAWN_SETSID);
    close(ends[0]);
    present[started->place].guard = started->guard;
    present[started->place].guard_pipe = started->guard_pipe;
    return error;
}

bool child_start(child *started, char *const *arguments, int session, int input, int output, failure *why)
{
    *started = (child){.guard_pipe = -1, .log = -1, .ended = true};
    char *const path = find_executable(arguments[0], why);
    const bool recordable = path && check_recordable(path, why);
    free(path);
    if (!recordable)
        return false;

    for (size_t i = 1; i <= MOST_CHILDREN && !started->place; i++)
        started->place = atomic_exchange(&present[i].is_taken, true) ? 0 : i;
    text_list command = {0};
    text_list_add(&command, find_launcher());
    int error = start_guard(started, command.items[0], session);
    text_list_add(&command, format_text("--session=%d,%d", getpid(), started->guard));
    for (; *arguments; arguments++)
        text_list_add(&command, copy_text(*arguments));
    if (!error)
        error = spawn(&started->program, command.items, (const int[]){input, output, output}, 0);
    if (error)
        failure_set(why, EXIT_WARMBIT_FAILED, "cannot start the recorder %s: %s", command.items[0],
                    strerror(error));
    started->ended = error != 0;
    present[started->place].program = started->program;
    text_list_free(&command);
    return !error;
}

static void collect(child *running, int options)
{
    int status = W_EXITCODE(EXIT_WARMBIT_FAILED, 0); /* If a plug-in has waited for it, its own is lost */
    const pid_t found = running->ended ? 0 : waitpid(running->program, &status, options);
    if (found == 0 || (found < 0 && errno != ECHILD))
        return;
    present[running->place].program = 0;
    while (is_abandoned)
        pause();
    running->ended = true;
    running->signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    running->exit_status = running->signal ? EXIT_SIGNAL_BASE + running->signal : WEXITSTATUS(status);
}

void child_kill(child *running)
{
    if (!running->ended)
        kill(running->program, SIGKILL);
    collect(running, 0);
}

bool child_poll(child *running)
{
    collect(running, WNOHANG);
    if (running->ended || !interrupt_signal())
        return running->ended;
    if (running->deadline == 0) {
        running->deadline = clock_seconds() + grace_seconds;
        if (!interrupt_reached_group())
            kill(running->program, interrupt_signal());
    } else if (clock_seconds() > running->deadline) {
        child_kill(running);
    }
    return running->ended;
}

void child_dismiss_guard(child *ended)
{
    if (ended->guard_pipe >= 0) {
        present[ended->place].guard_pipe = 0;
        close(ended->guard_pipe);
    }
    if (ended->guard > 0) {
        waitpid(ended->guard, NULL, 0);
        present[ended->place].guard = 0;
    }
    ended->guard_pipe = -1;
    ended->guard = 0;
}

/* It is left for whoever else waits for it. */
static bool has_exited(pid_t pid)
{
    siginfo_t found = {0};
    return !pid || waitid(P_PID, (id_t)pid, &found, WEXITED | WNOHANG | WNOWAIT) != 0 || found.si_pid;
}

void child_abandon(void)
{
    is_abandoned = true;
    for (present_child *each = present + 1; each <= present + MOST_CHILDREN; each++) {
        const pid_t program = each->program;
        const int guard_pipe = atomic_exchange(&each->guard_pipe, 0);
        if (guard_pipe)
            close(guard_pipe);
        if (!has_exited(program))
            kill(program, SIGKILL);
    }
    const double deadline = clock_seconds() + grace_seconds;
    for (const present_child *each = present + 1; each <= present + MOST_CHILDREN; each++)
        while (!(has_exited(each->program) && has_exited(each->guard)) && clock_seconds() < deadline)
            sleep_seconds(1e-3);
}

char *child_log(const child *ended, const char *about)
{
    char text[1 << 16];
    const ssize_t length = pread(ended->log, text, sizeof text - 1, 0);
    text[length > 0 ? length : 0] = '\0';
    char *found = strstr(text, about);
    if (!found || !*trim(found))
        return NULL;
    while (found > text && found[-1] != '\n')
        found--;
    return format_text("%.600s", trim(found));
}

void child_release(child *ended)
{
    child_kill(ended);
    child_dismiss_guard(ended);
    if (ended->log >= 0)
        close(ended->log);
    present[ended->place].is_taken = false;
    ended->place = 0;
}
