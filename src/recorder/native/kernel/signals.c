/* The handler runs with the program's thread-local storage, so nothing here may use the recorder's. */
#include "recorder/native/kernel/signals.h"

#include "recorder/native/kernel/rseq.h"
#include "recorder/native/kernel/signal_frame.h"
#include "recorder/native/page_waits.h"
#include "recorder/native/regions.h"
#include "recorder/native/stream.h"
#include "recorder/native/switch.h"
#include "recorder/native/translate/cache.h"
#include "recorder/native/watch.h"

#include <string.h>

enum { HAS_RESTORER = 0x04000000, PAGE_FAULT = 14, INVALID_OPCODE = 6, USER_FETCH = 0x14 };
/* The flags that the kernel must know of itself. */
enum { PASSED_ON_FLAGS = SA_RESTART | SA_NOCLDSTOP | SA_NOCLDWAIT };

const uint8_t context_slots[GENERAL_REGISTERS] = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP,
                                                  REG_RSI, REG_RDI, REG_R8,  REG_R9,  REG_R10, REG_R11,
                                                  REG_R12, REG_R13, REG_R14, REG_R15};

/* These are never blocked for the recorder's sake, since a fault would then kill the process. */
static uint64_t fault_signals(void)
{
    return signal_bit(SIGSEGV) | signal_bit(SIGBUS) | signal_bit(SIGILL) | signal_bit(SIGFPE) |
           signal_bit(SIGTRAP);
}

static uint64_t always_caught(void)
{
    return fault_signals() | signal_bit(NUDGE_SIGNAL);
}

static void set_action(int number, const signal_action *action)
{
    SYSTEM_CALL(rt_sigaction, number, action, 0, sizeof action->mask);
}

static void raise_here(int number)
{
    SYSTEM_CALL(tgkill, SYSTEM_CALL(getpid, 0), SYSTEM_CALL(gettid, 0), number);
}

static _Noreturn void die_of(int number)
{
    set_action(number, &(signal_action){0});
    signals_release(~signal_bit(number));
    for (;;)
        raise_here(number);
}

void signals_nudge(task_ids task)
{
    siginfo_t details = {.si_signo = NUDGE_SIGNAL, .si_code = SI_QUEUE};
    details.si_value.sival_ptr = &process;
    SYSTEM_CALL(rt_tgsigqueueinfo, task.process, task.thread, NUDGE_SIGNAL, &details);
}

static bool is_for_recorder(const thread *self, int number, const siginfo_t *details)
{
    return number == NUDGE_SIGNAL &&
           (self->actions[number].handler == (uint64_t)SIG_IGN ||
            (details->si_code == SI_QUEUE && details->si_value.sival_ptr == &process));
}

static bool lies_between(const greg_t *registers, uint64_t start, uint64_t end)
{
    return (uint64_t)registers[REG_RIP] >= start && (uint64_t)registers[REG_RIP] < end;
}

static void leave_as_after_fault(thread *self, greg_t *registers)
{
    self->fault_place = (uint64_t)registers[REG_RIP];
    registers[REG_RIP] = (greg_t)leave_translation;
}

static void take_nudge(thread *self, ucontext_t *context)
{
    greg_t *const registers = context->uc_mcontext.gregs;
    if (is_in_page_fault(self, context)) {
        watch_lose_patience();
        leave_as_after_fault(self, registers);
    } else if (registers[REG_RIP] == (greg_t)interruptible_end && registers[REG_RAX] == -EINTR &&
               !self->signal.number) {
        registers[REG_RIP] = (greg_t)interruptible_not_made;
    }
}

static void take_fault(thread *self, int number, const siginfo_t *details, greg_t *registers)
{
    if (number == SIGTRAP && (registers[REG_EFL] & TRAP_FLAG))
        refuse("it steps through itself with the trap flag");
    if (!lies_between(registers, CODE_START, AREA_END)) {
        /* The program's stack has overflowed under a signal's frame, or its code is past the end of a file.
         */
        if (region_at((uint64_t)details->si_addr))
            die_of(number);
        refuse("the recorder itself got signal %d at 0x%llx", number, registers[REG_RIP]);
    }
    leave_as_after_fault(self, registers);
}

/* The recorder makes these only to learn something, and does without the answer. */
static bool is_inquiry(int number)
{
    return number == __NR_fstat || number == __NR_newfstatat || number == __NR_poll ||
           number == __NR_readlink || number == __NR_open || number == __NR_clock_gettime;
}

/* Returns whether the call was the program's. */
static bool take_trapped_call(const thread *self, const siginfo_t *details, greg_t *registers)
{
    const bool is_the_programs = details->si_syscall == self->call_number;
    if (!is_the_programs && !is_inquiry(details->si_syscall))
        refuse("its seccomp filter traps system call %d, which the recorder needs", details->si_syscall);
    registers[REG_RAX] = -ENOSYS; /* Or the call's number would pass for its result */
    return is_the_programs;
}

static void catch_signal(int number, siginfo_t *details, void *context)
{
    thread *const self = thread_of_stack();
    greg_t *const registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    uint64_t *const mask = (uint64_t *)&((ucontext_t *)context)->uc_sigmask;
    const bool is_fault = (signal_bit(number) & fault_signals()) && details->si_code > 0,
               is_touching = lies_between(registers, (uint64_t)touch_byte, (uint64_t)touch_end);
    if (is_for_recorder(self, number, details)) {
        take_nudge(self, context);
        return;
    }
    if (is_fault && is_touching) { /* The access that follows will meet it again */
        registers[REG_RIP] = (greg_t)touch_end;
        return;
    }
    if (is_trapped_call(number, details) && !take_trapped_call(self, details, registers))
        return;
    if (is_fault)
        take_fault(self, number, details, registers);
    else if (is_touching)
        registers[REG_RIP] = (greg_t)touch_byte;
    else if (lies_between(registers, (uint64_t)interruptible_start, (uint64_t)interruptible_end))
        registers[REG_RIP] = (greg_t)interruptible_not_made;
    else if (is_in_page_fault(self, context)) /* Which only the program's handler may be able to end */
        leave_as_after_fault(self, registers);

    caught_signal *const caught = &self->signal;
    if (caught->number) {
        /* A fault will come again by itself. */
        caught->to_raise_again |= is_fault || is_trapped_call(number, details) ? 0 : signal_bit(number);
        return;
    }
    *caught = (caught_signal){.number = number,
                              .is_fault = is_fault,
                              .mask = *mask,
                              .error = (uint64_t)registers[REG_ERR],
                              .trap = (uint64_t)registers[REG_TRAPNO],
                              .fault_address = (uint64_t)registers[REG_CR2],
                              .details = *details};
    /* A trap that finds its signal blocked kills the process, and some calls are tried twice. */
    *mask |= ~(always_caught() | (is_trapped_call(number, details) ? signal_bit(number) : 0));
}

static bool has_handler(const signal_action *action)
{
    return action->handler != (uint64_t)SIG_DFL && action->handler != (uint64_t)SIG_IGN;
}

/* A fault that kills is caught too, so that what ran until then is recorded. */
static void install(int number, const signal_action *wanted)
{
    const bool is_caught = has_handler(wanted) || number == NUDGE_SIGNAL ||
                           (wanted->handler == (uint64_t)SIG_DFL && (signal_bit(number) & fault_signals()));
    const signal_action own = {(uint64_t)catch_signal,
                               (wanted->flags & PASSED_ON_FLAGS) | SA_SIGINFO | SA_ONSTACK | HAS_RESTORER,
                               (uint64_t)return_from_handler, UINT64_MAX};
    set_action(number, is_caught ? &own : wanted);
}

void signals_begin_thread(thread *self)
{
    const stack_t stack = {.ss_sp = self->handler_stack, .ss_size = sizeof self->handler_stack};
    SYSTEM_CALL(sigaltstack, &stack, 0);
}

void signals_init(thread *self)
{
    signals_begin_thread(self);
    static signal_action of_process[SIGNALS + 1];
    self->actions = of_process;
    for (int number = 1; number <= SIGNALS; number++) {
        SYSTEM_CALL(rt_sigaction, number, 0, &self->actions[number], sizeof(uint64_t));
        if (signal_bit(number) & always_caught())
            install(number, &self->actions[number]);
    }
}

int64_t call_sigaction(thread *self, const uint64_t arguments[6])
{
    const int number = (int)arguments[0];
    if (number < 1 || number > SIGNALS || arguments[3] != sizeof(uint64_t) ||
        (arguments[1] && (number == SIGKILL || number == SIGSTOP)))
        return -EINVAL;
    const signal_action old = self->actions[number];
    if (arguments[1]) {
        signal_action wanted;
        if (!copy_from_program(&wanted, arguments[1], sizeof wanted))
            return -EFAULT;
        wanted.mask &= ~(signal_bit(SIGKILL) | signal_bit(SIGSTOP));
        self->actions[number] = wanted;
        install(number, &wanted);
    }
    return !arguments[2] || copy_to_program(arguments[2], &old, sizeof old) ? 0 : -EFAULT;
}

bool signals_hold(thread *self, uint64_t *mask)
{
    const uint64_t all = UINT64_MAX;
    return interruptible_call(__NR_rt_sigprocmask,
                              SYSTEM_CALL_ARGUMENTS(SIG_BLOCK, &all, mask, sizeof all, 0, 0, 0),
                              &self->signal.number) == 0;
}

void signals_release(uint64_t mask)
{
    SYSTEM_CALL(rt_sigprocmask, SIG_SETMASK, &mask, 0, sizeof mask);
}

static caught_signal fault(int number, int code, uint64_t address, uint64_t mask)
{
    caught_signal made = {.number = number,
                          .is_fault = true,
                          .mask = mask,
                          .error = number == SIGSEGV ? USER_FETCH | (code == SEGV_ACCERR) : 0,
                          .trap = number == SIGSEGV ? PAGE_FAULT : INVALID_OPCODE,
                          .fault_address = address,
                          .details = {.si_signo = number, .si_code = code}};
    made.details.si_addr = (void *)address;
    return made;
}

void signals_raise_fault(thread *self, int number, int code, uint64_t address)
{
    uint64_t mask;
    if (signals_hold(self, &mask))
        self->signal = fault(number, code, address, mask);
}

/* Gives the mask that the program goes on with. False if there is no room for the frame. */
static bool start_handler(thread *self, const caught_signal *caught, uint64_t *mask)
{
    const int number = caught->number;
    signal_action *const action = &self->actions[number];
    if (caught->is_fault && (!has_handler(action) || (caught->mask & signal_bit(number)))) {
        stream_flush();
        die_of(number);
    }
    if (!has_handler(action)) { /* The kernel's own action is due */
        stream_flush();
        if (action->handler == (uint64_t)SIG_DFL && (signal_bit(number) & always_caught()))
            die_of(number);
        raise_here(number);
        *mask = caught->mask;
        return true;
    }
    rseq_interrupt(self);
    if (!frame_push(self, caught, action))
        return false;
    *mask = (caught->has_waiting_mask ? caught->waiting_mask : caught->mask) | action->mask |
            (action->flags & SA_NODEFER ? 0 : signal_bit(number));
    if (action->flags & SA_RESETHAND) {
        action->handler = (uint64_t)SIG_DFL;
        install(number, action);
    }
    return true;
}

static void deliver_one(thread *self)
{
    signals_release(UINT64_MAX);
    const caught_signal caught = self->signal;
    self->signal.number = 0;
    uint64_t mask = 0;
    if (!start_handler(self, &caught, &mask)) {
        const caught_signal overflow = fault(SIGSEGV, SI_KERNEL, 0, caught.mask);
        if (caught.number == SIGSEGV || !start_handler(self, &overflow, &mask))
            die_of(SIGSEGV);
    }
    for (int number = 1; caught.to_raise_again && number <= SIGNALS; number++)
        if (caught.to_raise_again & signal_bit(number))
            raise_here(number);
    signals_release(mask);
}

/* As in the kernel, each frame goes on top of the last before any handler has begun. */
void signals_deliver(thread *self)
{
    while (self->signal.number)
        deliver_one(self);
}
