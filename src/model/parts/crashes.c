#include "model/parts/crashes.h"

#include "base/failure.h"
#include "base/memory.h"
#include "model/parts/culprit.h"

#include <ctype.h>
#include <inttypes.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

enum { HANDLER_STACK_BYTES = 1 << 18, NEAR_STACK_BYTES = 1 << 16, LINE_BYTES = 4096 };

static pid_t own_process; /* A child of a fork has the same handlers */
static void (*end_all_programs)(void);
static atomic_bool is_ending;
static struct sigaction earlier_actions[NSIG];

static _Noreturn void await_end(void)
{
    for (;;)
        pause();
}

/* Only the first thread to come here reports. It uses no stream, since any may be locked. */
static __attribute__((format(printf, 1, 2))) void report(const char *format, ...)
{
    if (atomic_exchange(&is_ending, true))
        await_end();
    char line[LINE_BYTES];
    /* A terminal may be showing the progress. */
    const size_t start =
        (size_t)snprintf(line, sizeof line, "%swarmbit: ", isatty(STDERR_FILENO) ? "\r\033[K" : "");
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + start, sizeof line - start, format, arguments);
    va_end(arguments);
    size_t length = start;
    for (; line[length]; length++)
        line[length] = (char)(iscntrl((unsigned char)line[length]) ? '?' : line[length]);
    line[length++] = '\n';
    end_all_programs();
    (void)!write(STDERR_FILENO, line, length);
}

static _Noreturn void end_with(culprit found, const char *deed)
{
    char place[320] = "";
    if (found.file)
        snprintf(place, sizeof place, " at %s+0x%" PRIxPTR, found.file, found.offset);
    const char *const suspects = culprit_suspects();
    if (found.blame == BLAME_PLUGIN)
        report("the plug-in %s %s%s%s", found.plugin, deed, place,
               found.is_loading ? " while it was loaded" : "");
    else if (found.blame == BLAME_CALL_FROM_PLUGIN)
        report("Warmbit itself %s%s, in a call from the plug-in %s", deed, place, found.plugin);
    else if (found.blame == BLAME_UNCLEAR)
        report("a plug-in (%s) or Warmbit %s%s; build plug-ins with -O0 to tell which", suspects, deed,
               place);
    else
        report("Warmbit itself %s%s%s%s", deed, place, *suspects ? "; its memory was shared with " : "",
               suspects);
    for (;;)
        syscall(SYS_exit_group, EXIT_WARMBIT_FAILED);
}

static interruption interruption_of(const ucontext_t *context)
{
#if defined(__x86_64__)
    return (interruption){.pc = (uintptr_t)context->uc_mcontext.gregs[REG_RIP],
                          .stack = (uintptr_t)context->uc_mcontext.gregs[REG_RSP]};
#elif defined(__aarch64__)
    return (interruption){.pc = context->uc_mcontext.pc, .stack = context->uc_mcontext.sp};
#else
    (void)context;
    return (interruption){0};
#endif
}

static bool is_crash_signal(int number)
{
    return number == SIGSEGV || number == SIGBUS || number == SIGILL || number == SIGFPE ||
           number == SIGTRAP || number == SIGSYS || number == SIGABRT;
}

/* A sanitizer's handler can say more, and wants the fault itself, which comes again. */
static void pass_on(int number, bool is_fault)
{
    sigaction(number, &earlier_actions[number], NULL);
    if (!is_fault || earlier_actions[number].sa_handler == SIG_DFL)
        raise(number);
}

static void catch_signal(int number, siginfo_t *details, void *context)
{
    const bool is_fault = is_crash_signal(number) && details->si_code > 0,
               is_sent = details->si_code == SI_USER || details->si_code == SI_TKILL ||
                         details->si_code == SI_QUEUE;
    if (is_fault)
        culprit_abandon_walk();
    if (getpid() != own_process || !(is_fault || (is_sent && details->si_pid == own_process))) {
        if (getpid() == own_process && is_crash_signal(number))
            report("Warmbit was sent signal %d (%s) by another process", number, strsignal(number));
        pass_on(number, is_fault);
        return;
    }
    const interruption where = interruption_of(context);
    culprit found = culprit_find(where);
    const bool has_overflowed =
        is_fault && number == SIGSEGV && where.stack &&
        (uintptr_t)details->si_addr - where.stack + NEAR_STACK_BYTES < 2 * NEAR_STACK_BYTES &&
        (uintptr_t)details->si_addr != where.pc;
    /* Any frame may be the one that no longer fits, and any thread may get a signal that is for the process.
     */
    if (has_overflowed && found.blame == BLAME_CALL_FROM_PLUGIN)
        found = (culprit){.blame = BLAME_PLUGIN, .plugin = found.plugin};
    if (!is_fault && details->si_code != SI_TKILL && found.blame == BLAME_WARMBIT && *culprit_suspects())
        found = (culprit){.blame = BLAME_UNCLEAR};
    if (found.blame == BLAME_WARMBIT && earlier_actions[number].sa_handler != SIG_DFL) {
        pass_on(number, is_fault);
        return;
    }
    char deed[96] = "overflowed the stack";
    if (!has_overflowed)
        snprintf(deed, sizeof deed, "crashed with signal %d (%s)", number, strsignal(number));
    end_with(found, deed);
}

void crashes_check_exit(const char *function)
{
    if (getpid() != own_process)
        return;
    if (is_ending)
        await_end();
    const culprit found = culprit_find((interruption){0});
    if (found.blame != BLAME_PLUGIN)
        return;
    /* It may have said why. */
    fflush(stdout);
    fflush(stderr);
    char deed[64];
    snprintf(deed, sizeof deed, "called %s", function);
    end_with(found, deed);
}

static void check_exit(void)
{
    crashes_check_exit("exit");
}

static void check_quick_exit(void)
{
    crashes_check_exit("quick_exit");
}

void *crashes_begin_thread(void)
{
    stack_t stack;
    if (sigaltstack(NULL, &stack) != 0 || !(stack.ss_flags & SS_DISABLE))
        return NULL; /* A sanitizer has given it one */
    stack = (stack_t){.ss_sp = allocate(1, HANDLER_STACK_BYTES), .ss_size = HANDLER_STACK_BYTES};
    sigaltstack(&stack, NULL);
    return stack.ss_sp;
}

void crashes_end_thread(void *stack)
{
    if (stack)
        sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
    free(stack);
}

/* The first two come from a write that fails, and the rest end no process. */
static bool may_be_a_crash(int number)
{
    return number != SIGPIPE && number != SIGXFSZ && number != SIGCHLD && number != SIGCONT &&
           number != SIGURG && number != SIGWINCH && number != SIGTSTP && number != SIGTTIN &&
           number != SIGTTOU;
}

void crashes_catch(void (*end_programs)(void))
{
    static void *volatile first_stack; /* So that it is no leak */
    own_process = getpid();
    end_all_programs = end_programs;
    first_stack = first_stack ? first_stack : crashes_begin_thread();
    culprit_note_own_files();
    atexit(check_exit);
    at_quick_exit(check_quick_exit);
    const struct sigaction action = {.sa_sigaction = catch_signal,
                                     .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    /* A signal that is ignored stays so, for the program to inherit. */
    for (int number = 1; number < NSIG; number++)
        if (may_be_a_crash(number) && sigaction(number, NULL, &earlier_actions[number]) == 0 &&
            (is_crash_signal(number) ? earlier_actions[number].sa_handler != SIG_IGN
                                     : earlier_actions[number].sa_handler == SIG_DFL))
            sigaction(number, &action, NULL);
}
