#include "recorder/native/kernel/system_calls.h"

#include "recorder/native/kernel/clone.h"
#include "recorder/native/kernel/exec.h"
#include "recorder/native/kernel/futex.h"
#include "recorder/native/kernel/locking.h"
#include "recorder/native/kernel/mappings.h"
#include "recorder/native/kernel/own_files.h"
#include "recorder/native/kernel/rseq.h"
#include "recorder/native/kernel/served_files.h"
#include "recorder/native/kernel/signal_frame.h"
#include "recorder/native/kernel/signals.h"
#include "recorder/native/stream.h"
#include "recorder/native/switch.h"
#include "recorder/native/turns.h"

#include <asm/prctl.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/stat.h>

enum { SYSCALL_BYTES = 2, FIRST_SHADOW_STACK_CODE = 0x3001, SET_USER_DISPATCH = 59 };

int64_t call_at_once(thread *self, uint64_t number, const uint64_t arguments[6])
{
    thread *const offerer = turn_offer();
    const int64_t result = interruptible_call(number, arguments, &self->signal.number);
    turn_reclaim(offerer);
    return result;
}

int64_t call_that_may_block(thread *self, uint64_t number, const uint64_t arguments[6])
{
    if (!turns_are_shared() || self->borrows_turn)
        return call_at_once(self, number, arguments);
    turn_leave(self);
    const int64_t result = interruptible_call(number, arguments, &self->signal.number);
    turn_rejoin(self);
    return result;
}

/* A thread that keeps its turn comes back at the same point in every run. */
static int64_t call_that_transfers(thread *self, uint64_t number, const uint64_t arguments[6])
{
    struct stat status = {0};
    struct pollfd ready = {.fd = (int)arguments[0], .events = number == __NR_write ? POLLOUT : POLLIN};
    const bool is_short = number == __NR_read || (number == __NR_write && arguments[2] <= PIPE_BUF);
    const bool is_quick = !turns_are_shared() || OFFERING_CALL(fstat, arguments[0], &status) != 0 ||
                          S_ISREG(status.st_mode) ||
                          (is_short && !S_ISSOCK(status.st_mode) && OFFERING_CALL(poll, &ready, 1, 0) == 1);
    served_files_note(ready.fd, &status);
    return (is_quick ? call_at_once : call_that_may_block)(self, number, arguments);
}

/* Marking the waits lets the reader put a child's work between its parent's, however far behind it is. */
static int64_t call_that_awaits_child(thread *self, uint64_t number, const uint64_t arguments[6])
{
    ring_event_here(EVENT_YIELD);
    const int64_t result = call_that_may_block(self, number, arguments);
    stream_flush();
    ring_event_here(EVENT_YIELD);
    return result;
}

/* A handler that interrupts one of these starts from the call's mask, and returns to the program's. */
static int64_t call_with_mask(thread *self, uint64_t number, const uint64_t arguments[6])
{
    const int64_t result = call_that_may_block(self, number, arguments);
    uint64_t address = arguments[number == __NR_rt_sigsuspend ? 0
                                 : number == __NR_ppoll       ? 3
                                 : number == __NR_pselect6    ? 5
                                                              : 4];
    caught_signal *const caught = &self->signal;
    if (result == -EINTR && caught->number &&
        (number != __NR_pselect6 || copy_from_program(&address, address, sizeof address)))
        caught->has_waiting_mask =
            copy_from_program(&caught->waiting_mask, address, sizeof caught->waiting_mask);
    return result;
}

static int64_t call_arch_prctl(thread *self, const uint64_t arguments[6])
{
    const int code = (int)arguments[0];
    if (code >= FIRST_SHADOW_STACK_CODE)
        return -EINVAL; /* As on a processor without shadow stacks */
    if (code == ARCH_GET_FS)
        return copy_to_program(arguments[1], &self->cpu.fs_base, sizeof(uint64_t)) ? 0 : -EFAULT;
    const int64_t result = code != ARCH_SET_FS  ? system_call_with(__NR_arch_prctl, arguments)
                           : arguments[1] >> 47 ? -EPERM
                                                : 0;
    if (result == 0 && (code == ARCH_SET_FS || code == ARCH_SET_GS))
        *(code == ARCH_SET_FS ? &self->cpu.fs_base : &self->cpu.gs_base) = arguments[1];
    return result;
}

static int64_t call_ptrace(thread *self, const uint64_t arguments[6])
{
    if (arguments[0] == PTRACE_TRACEME || arguments[0] == PTRACE_ATTACH || arguments[0] == PTRACE_SEIZE)
        refuse("it uses ptrace, which would see the recorder in place of the program");
    return call_at_once(self, __NR_ptrace, arguments);
}

/* Both would also stop the calls that the recorder needs. */
static int64_t call_that_may_confine(thread *self, uint64_t number, const uint64_t arguments[6])
{
    const int option = (int)arguments[0];
    if (number == __NR_seccomp ? option == SECCOMP_SET_MODE_STRICT && !arguments[1] && !arguments[2]
                               : option == PR_SET_SECCOMP && arguments[1] == SECCOMP_MODE_STRICT)
        refuse("it enters seccomp's strict mode");
    if (number == __NR_prctl && option == SET_USER_DISPATCH && arguments[1])
        refuse("it turns on syscall user dispatch");
    return call_at_once(self, number, arguments);
}

static int64_t call_sched_yield(thread *self, const uint64_t arguments[6])
{
    turn_yield(self);
    return call_at_once(self, __NR_sched_yield, arguments);
}

/* One of the three is set. */
typedef struct handling {
    int64_t (*of_process)(const uint64_t arguments[6]);
    int64_t (*of_thread)(thread *self, const uint64_t arguments[6]);
    int64_t (*of_kind)(thread *self, uint64_t number, const uint64_t arguments[6]);
} handling;

#define PROCESS(name) [__NR_##name] = {.of_process = call_##name}
#define THREAD(name, function) [__NR_##name] = {.of_thread = (function)}
#define KIND(name, function) [__NR_##name] = {.of_kind = (function)}
#define QUICK(name) KIND(name, call_at_once)

/* Any other is likely to block. */
static const handling handlings[LAST_KNOWN_CALL + 1] = {
    /* clang-format off */
    PROCESS(mmap), PROCESS(munmap), PROCESS(mremap), PROCESS(mprotect), PROCESS(pkey_mprotect), PROCESS(madvise),
    PROCESS(brk), PROCESS(shmat), PROCESS(shmdt), PROCESS(personality), PROCESS(mlockall), PROCESS(munlockall),
    [CALL_FUTEX_WAKE] = {.of_process = call_futex_wake}, [CALL_FUTEX_REQUEUE] = {.of_process = call_futex_requeue},
    KIND(io_uring_enter, call_that_may_wake_later), KIND(io_uring_setup, call_that_may_wake_later),
    KIND(prctl, call_that_may_confine), KIND(seccomp, call_that_may_confine),
    THREAD(clone, call_clone), THREAD(clone3, call_clone3), THREAD(fork, call_fork), THREAD(vfork, call_vfork),
    THREAD(execve, call_execve), THREAD(execveat, call_execveat), THREAD(exit, call_exit),
    THREAD(set_tid_address, call_set_tid_address), THREAD(futex, call_futex), THREAD(rseq, call_rseq),
    THREAD(sched_yield, call_sched_yield), THREAD(arch_prctl, call_arch_prctl), THREAD(ptrace, call_ptrace),
    THREAD(rt_sigaction, call_sigaction), THREAD(rt_sigreturn, call_sigreturn),
    THREAD(sigaltstack, call_sigaltstack),
    KIND(rt_sigsuspend, call_with_mask), KIND(ppoll, call_with_mask), KIND(pselect6, call_with_mask),
    KIND(epoll_pwait, call_with_mask), [CALL_EPOLL_PWAIT2] = {.of_kind = call_with_mask},
    KIND(wait4, call_that_awaits_child), KIND(waitid, call_that_awaits_child),
    KIND(open, call_with_path), KIND(openat, call_with_path), KIND(stat, call_with_path),
    KIND(newfstatat, call_with_path), KIND(statx, call_with_path),
    KIND(readlink, call_readlink), KIND(readlinkat, call_readlink),
    KIND(close, call_with_descriptor), KIND(close_range, call_with_descriptor),
    KIND(dup2, call_with_descriptor), KIND(dup3, call_with_descriptor), KIND(dup, call_with_descriptor),
    KIND(fcntl, call_with_descriptor), KIND(fstat, call_with_descriptor),
    KIND(read, call_that_transfers), KIND(write, call_that_transfers), KIND(readv, call_that_transfers),
    KIND(writev, call_that_transfers), KIND(pread64, call_that_transfers), KIND(pwrite64, call_that_transfers),
    QUICK(exit_group), QUICK(rt_sigprocmask), QUICK(rt_sigpending), QUICK(kill), QUICK(tgkill), QUICK(getpid),
    QUICK(gettid), QUICK(getppid), QUICK(getuid), QUICK(geteuid), QUICK(getgid), QUICK(getegid), QUICK(getcpu),
    QUICK(set_robust_list), QUICK(prlimit64), QUICK(getrusage), QUICK(times), QUICK(sysinfo),
    QUICK(uname), QUICK(getrandom), QUICK(clock_gettime), QUICK(clock_getres), QUICK(gettimeofday),
    QUICK(setitimer), QUICK(sched_getaffinity), QUICK(sched_setaffinity), QUICK(membarrier),
    QUICK(lstat), QUICK(access), QUICK(lseek), QUICK(getcwd), QUICK(getdents64), QUICK(pipe2),
    /* clang-format on */
};

static int64_t handle(thread *self, uint64_t number, const uint64_t arguments[6])
{
    const handling how =
        number <= LAST_KNOWN_CALL ? handlings[number] : (handling){.of_kind = call_that_may_wake};
    if (self->signal.number)
        return CALL_NOT_MADE;
    return how.of_process  ? how.of_process(arguments)
           : how.of_thread ? how.of_thread(self, arguments)
                           : (how.of_kind ? how.of_kind : call_that_may_block)(self, number, arguments);
}

void make_system_call(thread *self)
{
    uint64_t *const registers = self->cpu.integers.registers;
    const uint64_t number = (uint32_t)registers[RAX];
    const uint64_t arguments[] = {registers[RDI], registers[RSI], registers[RDX],
                                  registers[R10], registers[R8],  registers[R9]};
    registers[RCX] = self->cpu.pc;
    registers[R11] = self->cpu.integers.flags;
    stream_flush();
    self->call_number = (int64_t)number;
    const int64_t result = handle(self, number, arguments);
    self->call_number = NO_CALL;
    if (is_trapped_call(self->signal.number, &self->signal.details) && result != CALL_NOT_MADE) {
        self->signal.details.si_call_addr = (void *)self->cpu.pc;
        return;
    }
    if (result == CALL_NOT_MADE)
        self->cpu.pc -= SYSCALL_BYTES;
    else if (number != __NR_rt_sigreturn)
        registers[RAX] = (uint64_t)result;
}
