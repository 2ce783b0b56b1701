/* A plug-in that goes wrong in the way that $FAULT names, at the time that $WHEN names. */
#include <warmbit/plugin.h>

#include <err.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void (*volatile no_function)(void);
static int *volatile nowhere;
static volatile int zero;

static bool is_set_to(const char *variable, const char *value)
{
    const char *const found = getenv(variable);
    return found && !strcmp(found, value);
}

static int descend(const volatile char *outer) /* NOLINT(misc-no-recursion): it is the fault */
{
    const volatile char frame[256] = {*outer};
    return zero ? 0 : descend(frame) + frame[1];
}

static void *go_wrong(void *unused)
{
    if (is_set_to("FAULT", "store"))
        *nowhere = 1;
    if (is_set_to("FAULT", "library"))
        zero = (int)strlen((const char *)nowhere);
    if (is_set_to("FAULT", "call"))
        no_function();
    if (is_set_to("FAULT", "trap"))
        __builtin_trap();
    if (is_set_to("FAULT", "abort"))
        abort();
    if (is_set_to("FAULT", "signal"))
        raise(SIGUSR1);
    if (is_set_to("FAULT", "overflow"))
        zero = descend("");
    if (is_set_to("FAULT", "exit"))
        exit(EXIT_SUCCESS);
    if (is_set_to("FAULT", "err"))
        errx(EXIT_FAILURE, "giving up");
    if (is_set_to("FAULT", "_exit"))
        _exit(EXIT_SUCCESS);
    if (is_set_to("FAULT", "pthread_exit"))
        pthread_exit(NULL);
    zero = 0; /* So that none of those is a jump */
    return unused;
}

static __attribute__((constructor)) void load(void)
{
    if (is_set_to("WHEN", "load"))
        go_wrong(NULL);
}

static __attribute__((destructor)) void unload(void)
{
    if (is_set_to("WHEN", "unload"))
        go_wrong(NULL);
}

static void see_access(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    static pthread_t own;
    if (++*(uint64_t *)state % 4096)
        return;
    if (is_set_to("WHEN", "hook") || (is_set_to("WHEN", "running") && !euidaccess("pid", F_OK)) ||
        (is_set_to("WHEN", "worker") && gettid() != getpid()))
        go_wrong(NULL);
    if (is_set_to("WHEN", "thread") && pthread_create(&own, NULL, go_wrong, NULL) == 0)
        pthread_join(own, NULL);
    if (is_set_to("WHEN", "request"))
        zero = port->request((const wb_prefetch_port *)nowhere, access->address, WB_OWN_LEVEL);
    if (is_set_to("WHEN", "last"))
        raise(SIGBUS);
}

static const wb_prefetcher faulty = {
    .about = {WB_CACHE_PREFETCHER, .name = "faulty", .state_size = sizeof(uint64_t)}, .access = see_access};

WB_PARTS(&faulty.about);
