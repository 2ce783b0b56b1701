#include "acts.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <sys/rseq.h>
#include <sys/sendfile.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <ucontext.h>

enum { THREADS = 4 };

static void in_threads(void *(*work)(void *))
{
    static const int numbers[THREADS] = {0, 1, 2, 3};
    pthread_t started[THREADS];
    for (int i = 0; i < THREADS; i++)
        pthread_create(&started[i], NULL, work, (void *)&numbers[i]);
    for (int i = 0; i < THREADS; i++)
        pthread_join(started[i], NULL);
}

static atomic_int baton;

/* The last to start goes first, and none of the others ever pauses. */
static void *spin_for_baton(void *number)
{
    while (baton != THREADS - 1 - *(int *)number)
        continue;
    printf("%d\n", *(int *)number);
    baton++;
    return NULL;
}

static void spinning(void)
{
    in_threads(spin_for_baton);
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static long total;

static void *wait_for_baton(void *number)
{
    for (int round = 0; round < 200; round++) {
        pthread_mutex_lock(&mutex);
        while (baton % THREADS != *(int *)number)
            pthread_cond_wait(&condition, &mutex);
        total = total * 3 % 1000003 + baton++;
        pthread_cond_broadcast(&condition);
        pthread_mutex_unlock(&mutex);
    }
    return NULL;
}

static void waiting(void)
{
    in_threads(wait_for_baton);
    struct timespec soon;
    clock_gettime(CLOCK_REALTIME, &soon);
    pthread_mutex_lock(&mutex);
    printf("%ld %d\n", total, pthread_cond_timedwait(&condition, &mutex, &soon));
}

static void *lock_and_sleep(void *unused)
{
    pthread_mutex_lock(&mutex);
    baton = 1;
    pause();
    return unused;
}

static void cancelled(void)
{
    pthread_mutexattr_t robust;
    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&mutex, &robust);
    pthread_t sleeper;
    void *result;
    pthread_create(&sleeper, NULL, lock_and_sleep, NULL);
    while (!baton)
        sched_yield();
    pthread_cancel(sleeper);
    pthread_join(sleeper, &result);
    printf("%d %d\n", result == PTHREAD_CANCELED, pthread_mutex_lock(&mutex) == EOWNERDEAD);
}

static void *outlive(void *first)
{
    printf("%d\n", pthread_join(*(pthread_t *)first, NULL));
    return NULL;
}

static void first_thread_ends(void)
{
    static pthread_t first, second;
    first = pthread_self();
    pthread_create(&second, NULL, outlive, &first);
    pthread_exit(NULL);
}

static long per_core[4096][16];

/* A slow increment, which loses counts unless an interrupted one starts again. */
static void *count_per_core(void *unused)
{
    struct rseq *const area = (struct rseq *)((char *)__builtin_thread_pointer() + __rseq_offset);
    for (int i = 0; i < 20000 && __rseq_size; i++)
        __asm__ volatile(
            ".pushsection .data; .balign 32; 3: .long 0, 0; .quad 1f, 2f - 1f, 4f; .popsection;"
            "jmp 4f; .long 0x53053053; 4: lea 3b(%%rip), %%rax; mov %%rax, 8(%0);"
            "1: mov 4(%0), %%edx; shl $7, %%edx; mov (%1, %%rdx), %%rax; mov $20, %%ecx; 5: loop 5b;"
            "inc %%rax; mov %%rax, (%1, %%rdx); 2:"
            :
            : "r"(area), "r"(per_core)
            : "rax", "rcx", "rdx", "memory");
    return unused;
}

static void sequences(void)
{
    in_threads(count_per_core);
    for (size_t core = 0; core < sizeof per_core / sizeof *per_core; core++)
        total += per_core[core][0];
    printf("%ld\n", total);
}

static void print_status(pid_t child)
{
    int status = 0;
    waitpid(child, &status, 0);
    printf("status %x\n", status);
}

static void children(void)
{
    char *const again[] = {"again", "identity", NULL};
    pid_t child;
    printf("%d\n", posix_spawn(&child, "/no/such/program", NULL, NULL, again, environ));
    printf("%d\n", posix_spawn(&child, "/etc/passwd", NULL, NULL, again, environ));
    posix_spawn(&child, "/proc/self/exe", NULL, NULL, again, (char *[]){"LD_LIBRARY_PATH=/nowhere", NULL});
    print_status(child);
    if ((child = fork()) == 0)
        _exit(fexecve(open("/proc/self/exe", O_RDONLY | O_CLOEXEC), (char *[]){"again", "descriptors", NULL},
                      environ));
    print_status(child);
    /* NOLINTNEXTLINE(clang-analyzer-security.insecureAPI.vfork): it is what is tested */
    if ((child = vfork()) == 0) {
        baton = 7; /* NOLINT(clang-analyzer-unix.Vfork) */
        _exit(3);
    }
    print_status(child);
    printf("%d %d\n", baton, system("exit 5"));
}

static void identity(void)
{
    char text[4096] = "";
    printf("%d %s\n", readlink("/proc/self/exe", text, sizeof text - 1) > 0, text);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    const char *const name = (const char *)getauxval(AT_EXECFN);
    printf("%s %s\n", name, getenv("LD_LIBRARY_PATH"));
    printf("%s", fgets(text, sizeof text, fopen("/proc/self/comm", "r")));
}

static void descriptors(void)
{
    printf("%d\n", dup(STDIN_FILENO));
    syscall(SYS_close_range, 3, ~0U, 0);
    in_threads(wait_for_baton);
    for (int descriptor = 0; descriptor < 5000; descriptor++)
        if (fcntl(descriptor, F_GETFD) >= 0)
            printf("%d is open\n", descriptor);
}

static void clocks(void)
{
    struct timespec by_vdso, by_kernel;
    clock_gettime(CLOCK_MONOTONIC, &by_vdso);
    syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &by_kernel);
    printf("%d %d\n", getauxval(AT_SYSINFO_EHDR) != 0,
           by_kernel.tv_sec >= by_vdso.tv_sec && by_kernel.tv_sec < by_vdso.tv_sec + 60);
}

static ucontext_t contexts[2];

static void generate(void)
{
    for (total = 1;; total *= 3)
        swapcontext(&contexts[1], &contexts[0]);
}

static void coroutines(void)
{
    getcontext(&contexts[1]);
    contexts[1].uc_stack =
        (stack_t){.ss_sp = map_pages(16, PROT_READ | PROT_WRITE), .ss_size = 16 * (size_t)PAGE};
    makecontext(&contexts[1], generate, 0);
    for (int i = 0; i < 4 && swapcontext(&contexts[0], &contexts[1]) == 0; i++)
        printf("%ld\n", total);
}

static void restarted(void)
{
    char text[4096] = "";
    printf("%zd %s\n", readlink("/proc/self/exe", text, sizeof text - 1), text);
    syscall(SYS_close_range, 3, ~0U, 0);
    execl("/proc/self/exe", "again", "descriptors", NULL);
}

static void without_a_name(void)
{
    char path[32];
    const int copy = memfd_create("copy", MFD_CLOEXEC);
    sendfile(copy, open("/proc/self/exe", O_RDONLY | O_CLOEXEC), NULL, 1 << 30);
    snprintf(path, sizeof path, "/proc/self/fd/%d", copy);
    execl(path, "copy", "restarted", NULL);
}

/* Whether its pages are there, and whether they are locked, which makes the kernel refuse to drop them. */
static void print_lock(void *page)
{
    unsigned char is_present = 0;
    mincore(page, PAGE, &is_present);
    printf("%d %d\n", is_present, madvise(page, PAGE, MADV_DONTNEED));
}

static void locked(void)
{
    void *const before = map_pages(1, PROT_READ | PROT_WRITE);
    map_pages(1, PROT_NONE);
    printf("%d %d\n", mlockall(0), mlockall(MCL_ONFAULT));
    printf("%d\n", mlockall(MCL_CURRENT));
    print_lock(before);
    print_lock(map_pages(1, PROT_READ | PROT_WRITE));
    for (int flags = MCL_FUTURE; flags <= (MCL_FUTURE | MCL_ONFAULT); flags += MCL_ONFAULT) {
        printf("%d\n", mlockall(flags));
        print_lock(map_pages(1, PROT_READ | PROT_WRITE));
    }
    munlockall();
    print_lock(before);
    print_lock(map_pages(1, PROT_READ | PROT_WRITE));
    struct rusage use;
    getrusage(RUSAGE_SELF, &use);
    printf("%d\n", use.ru_maxrss < 200000);
}

ACTS(ACT(spinning), ACT(waiting), ACT(cancelled), ACT(first_thread_ends), ACT(sequences), ACT(children),
     ACT(identity), ACT(descriptors), ACT(clocks), ACT(coroutines), ACT(locked), ACT(restarted),
     ACT(without_a_name))
