#include "acts.h"

#include <errno.h>
#include <poll.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <ucontext.h>

/* NOLINTBEGIN(bugprone-signal-handler): these handlers interrupt nothing that they call */

typedef void handler(int number, siginfo_t *details, void *context);

static volatile uint64_t caught;
static sigjmp_buf escape;

static void handle(int number, handler *function, int flags)
{
    sigaction(number, &(struct sigaction){.sa_sigaction = function, .sa_flags = SA_SIGINFO | flags}, NULL);
}

static greg_t *registers_of(void *context)
{
    return ((ucontext_t *)context)->uc_mcontext.gregs;
}

static void count(int number, siginfo_t *details, void *context)
{
    (void)number, (void)details, (void)context;
    caught++;
}

static timer_t timer;

/* Spoils every register that a handler may, and sets the next signal off after a seeded delay. */
static void disturb(int number, siginfo_t *details, void *context)
{
    static uint64_t state = 1;
    static char junk[3000];
    count(number, details, context);
    state = state * 6364136223846793005U + 1;
    snprintf(memset(junk, (int)state, sizeof junk), sizeof junk, "%Lf %g", (long double)state / 3,
             (double)state / 7);
    timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 2000 + (long)(state >> 48)}, NULL);
}

static int by_value(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

/* Flags, vectors, x87, strings, indirect calls and system calls. */
static uint64_t varied_work(void)
{
    static double values[200], copy[200 * 8];
    long double product = 1;
    uint64_t sum = 0;
    for (size_t i = 0; i < 200; i++)
        values[i] = (double)(i * 2654435761U % 1009) / 7;
    qsort(values, 200, sizeof *values, by_value);
    for (size_t i = 0; i < 200; i++) {
        product = product * 0.99L + values[i];
        __asm__("add %1, %0; rcl $1, %0; adc $0, %0"
                : "+r"(sum)
                : "r"((uint64_t)product * 0x9e3779b97f4a7c15U));
    }
    memcpy(memset(copy, (int)sum, sizeof copy), values, sizeof values);
    return sum + (uint64_t)copy[150] + (getppid() > 0);
}

static void storm(void)
{
    const uint64_t right = varied_work();
    uint64_t wrong = 0;
    handle(SIGALRM, disturb, 0);
    timer_create(CLOCK_MONOTONIC, NULL, &timer);
    raise(SIGALRM);
    while (caught < 5000)
        wrong += varied_work() != right;
    printf("%lx, wrong %lu times\n", right, wrong);
}

extern const char faulting[];

static void report_fault(int number, siginfo_t *details, void *context)
{
    greg_t *const registers = registers_of(context);
    const struct _libc_fpstate *const vectors = ((ucontext_t *)context)->uc_mcontext.fpregs;
    printf("signal %d, code %d, at %td, for %td, carry %lld, xmm3 %x:", number, details->si_code,
           (const char *)registers[REG_RIP] - faulting, /* NOLINT(performance-no-int-to-ptr) */
           (char *)details->si_addr - (number == SIGFPE || number == SIGILL ? faulting : NULL),
           registers[REG_EFL] & 1, vectors->_xmm[3].element[0]);
    for (int slot = REG_R8; slot <= REG_R15; slot++)
        printf(" %llx", registers[slot]++);
    puts("");
    registers[REG_RIP] += number == SIGTRAP ? 0 : 2;
}

/* Each fault is in the middle of a block, whose borrowed registers were set before it. */
static void faults(void)
{
    static const int numbers[] = {SIGSEGV, SIGTRAP, SIGFPE, SIGILL};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        handle(numbers[i], report_fault, 0);
    __asm__ volatile(".irp n, 8, 9, 10, 11, 12, 13, 14, 15; mov $\\n, %%r\\n; .endr; jmp 1f; 1:"
                     "mov $24, %%eax; movd %%eax, %%xmm3; xor %%ecx, %%ecx; stc;"
                     "faulting: mov (%%rax), %%edx; clc; int3; nop; div %%ecx; clc; ud2"
                     :
                     :
                     : "rax", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15", "xmm3",
                       "memory");
}

static void open_page(int number, siginfo_t *details, void *context)
{
    count(number, details, context);
    mprotect((char *)details->si_addr - (uintptr_t)details->si_addr % PAGE, PAGE,
             PROT_READ | PROT_WRITE | PROT_EXEC);
}

/* In a string instruction, and in the fetch of an instruction that lies across two pages. */
static void resumed(void)
{
    handle(SIGSEGV, open_page, 0);
    unsigned char *const pages = map_pages(4, PROT_NONE), *next = pages + 10;
    size_t left = 3 * (size_t)PAGE;
    __asm__ volatile("rep stosb" : "+D"(next), "+c"(left) : "a"(7) : "memory");
    printf("%lu faults, %td bytes, %d\n", caught, next - pages, next[-1]);
    memcpy(pages + PAGE - 3, (unsigned char[]){0x90, 0xb8, 42, 0, 0, 0, 0xc3},
           7); /* nop; mov $42, %eax; ret */
    mprotect(pages + PAGE, PAGE, PROT_READ);
    const int result = ((int (*)(void))(pages + PAGE - 3))();
    printf("%d after %lu faults\n", result, caught);
}

static char other_stack[1 << 16];

static void leave_overflow(int number, siginfo_t *details, void *context)
{
    (void)number, (void)details, (void)context;
    stack_t now;
    sigaltstack(NULL, &now);
    printf("flags %d, on it %d, ", now.ss_flags,
           (char *)&now > other_stack && (char *)&now < other_stack + sizeof other_stack);
    printf("change %d\n", sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL));
    siglongjmp(escape, 1);
}

static void overflow(void)
{
    sigaltstack(&(stack_t){.ss_sp = other_stack, .ss_size = sizeof other_stack}, NULL);
    handle(SIGSEGV, leave_overflow, SA_ONSTACK);
    for (volatile int round = 0; round < 2; round++)
        if (!sigsetjmp(escape, 1))
            __asm__ volatile("1: sub $1000, %rsp; call 1b");
}

static int pipe_ends[2];

static void feed_pipe(int number, siginfo_t *details, void *context)
{
    (void)number, (void)details, (void)context;
    caught += (uint64_t)write(pipe_ends[1], "x", 1);
}

static void restarts(void)
{
    for (int flags = 0; flags <= SA_RESTART && pipe(pipe_ends) == 0; flags += SA_RESTART) {
        char byte;
        handle(SIGALRM, feed_pipe, flags);
        setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 300000}, NULL);
        const ssize_t got = read(pipe_ends[0], &byte, 1);
        printf("%zd %d\n", got, got < 0 ? errno : 0);
    }
}

static void print_mask(int number, siginfo_t *details, void *context)
{
    (void)context;
    uint64_t mask[16] = {0};
    sigprocmask(SIG_BLOCK, NULL, (sigset_t *)mask);
    printf("%d with %d under %lx\n", number, details ? details->si_value.sival_int : 0, mask[0]);
}

static void masks(void)
{
    sigset_t all, one;
    sigfillset(&all);
    sigemptyset(&one);
    sigaddset(&one, SIGUSR2);
    handle(SIGUSR1, print_mask, 0);
    handle(SIGRTMIN, print_mask, 0);
    sigprocmask(SIG_SETMASK, &all, NULL);
    sigqueue(getpid(), SIGUSR1, (union sigval){5});
    printf("%d\n", sigsuspend(&one));
    sigqueue(getpid(), SIGUSR1, (union sigval){6});
    printf("%d\n", ppoll(NULL, 0, NULL, &one));
    print_mask(0, NULL, NULL);
    for (int i = 0; i < 3; i++)
        sigqueue(getpid(), SIGRTMIN, (union sigval){i});
    sigprocmask(SIG_SETMASK, &one, NULL);
    handle(SIGUSR1, print_mask, (int)(SA_NODEFER | SA_RESETHAND));
    for (int i = 0; i < 2; i++)
        sigqueue(getpid(), SIGUSR1, (union sigval){i});
    puts("the second should have killed it");
}

static void stray(void)
{
    ((void (*)(void))map_pages(1, PROT_READ))();
}

static void print_number(int number)
{
    printf("%d\n", number);
}

static void unblocked_together(void)
{
    const int numbers[] = {SIGUSR2, SIGRTMIN + 1, SIGRTMIN, SIGRTMIN + 1, SIGHUP, SIGSEGV, SIGUSR1};
    sigset_t all, none;
    sigfillset(&all);
    sigemptyset(&none);
    for (int suspends = 0; suspends < 2; suspends++) {
        sigprocmask(SIG_BLOCK, &all, NULL);
        for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
            signal(numbers[i], print_number);
            i % 3 ? raise(numbers[i]) : kill(getpid(), numbers[i]);
        }
        printf("%d\n", suspends ? sigsuspend(&none) : sigprocmask(SIG_UNBLOCK, &all, NULL));
    }
}

/* NOLINTEND(bugprone-signal-handler) */

ACTS(ACT(storm), ACT(faults), ACT(resumed), ACT(overflow), ACT(restarts), ACT(masks), ACT(stray),
     ACT(unblocked_together))
