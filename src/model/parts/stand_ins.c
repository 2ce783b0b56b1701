/* These stand in for the C library's functions, also in plug-ins. It has no other way to learn that a thread
 * begins, or that a thread or the process is ended without exit. Only the executable is linked with them. */
#include "base/memory.h"
#include "model/parts/crashes.h"
#include "model/parts/culprit.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

typedef int thread_creator(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
typedef void thread_ender(void *);

typedef struct thread_start {
    void *(*work)(void *);
    void *argument;
    const char *plugin; /* That has started it, or NULL */
} thread_start;

static void *run_thread(void *allocated)
{
    const thread_start start = *(thread_start *)allocated;
    void *result;
    free(allocated);
    culprit_owns_thread(start.plugin);
    pthread_cleanup_push(crashes_end_thread, crashes_begin_thread());
    result = start.work(start.argument);
    pthread_cleanup_pop(true);
    return result;
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*work)(void *), void *argument)
{
    thread_creator *const create = (thread_creator *)dlsym(RTLD_NEXT, "pthread_create");
    thread_start *const start = allocate(1, sizeof *start);
    *start =
        (thread_start){.work = work, .argument = argument, .plugin = culprit_find((interruption){0}).plugin};
    const int error = create(thread, attributes, run_thread, start);
    if (error)
        free(start);
    return error;
}

void pthread_exit(void *result)
{
    if (!culprit_is_thread_owned())
        crashes_check_exit("pthread_exit");
    ((thread_ender *)dlsym(RTLD_NEXT, "pthread_exit"))(result);
    abort();
}

static _Noreturn void exit_at_once(const char *function, int status)
{
    crashes_check_exit(function);
    for (;;)
        syscall(SYS_exit_group, status);
}

void _exit(int status) /* NOLINT(bugprone-reserved-identifier) */
{
    exit_at_once("_exit", status);
}

void _Exit(int status) /* NOLINT(bugprone-reserved-identifier) */
{
    exit_at_once("_Exit", status);
}
