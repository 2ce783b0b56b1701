/* One of the program's threads, which is also one of the kernel's. */
#ifndef NATIVE_THREAD_H
#define NATIVE_THREAD_H

#include "recorder/native/process.h"

#include <signal.h>

/* In the order of their encodings. */
typedef enum general_register {
    RAX,
    RCX,
    RDX,
    RBX,
    RSP,
    RBP,
    RSI,
    RDI,
    R8,
    R9,
    R10,
    R11,
    R12,
    R13,
    R14,
    R15,
    GENERAL_REGISTERS,
    NO_REGISTER = GENERAL_REGISTERS
} general_register;

enum { TRAP_FLAG = 1 << 8, DIRECTION_FLAG = 1 << 10, INITIAL_FLAGS = 0x202 };
enum { SIGNALS = 64, MAX_XSAVE_BYTES = 1 << 14, THREAD_BYTES = 1 << 19 };

/* switch.S knows this layout. */
typedef struct integer_state {
    uint64_t registers[GENERAL_REGISTERS];
    uint64_t flags;
} integer_state;

typedef struct program_state {
    integer_state integers;
    uint64_t pc;
    uint64_t fs_base, gs_base;
    _Alignas(64) uint8_t vectors[MAX_XSAVE_BYTES]; /* As xsave writes them */
} program_state;

/* As the kernel takes it. */
typedef struct signal_action {
    uint64_t handler, flags, restorer, mask;
} signal_action;

typedef struct alternate_stack {
    uint64_t start;
    uint32_t flags;
    uint64_t bytes;
} alternate_stack;

/* A signal that the recorder has caught and the program has yet to get. Others are blocked meanwhile. */
typedef struct caught_signal {
    volatile int32_t number; /* 0 if there is none */
    bool is_fault;
    uint64_t mask;         /* The program's own, when it came */
    uint64_t waiting_mask; /* That of a call such as sigsuspend, if it came during one */
    bool has_waiting_mask;
    uint64_t error, trap, fault_address;
    uint64_t to_raise_again; /* Those that came on top of it */
    siginfo_t details;
} caught_signal;

typedef struct task_ids {
    int32_t process, thread;
} task_ids;

typedef struct memory_access {
    uint64_t address, bytes;
    bool writes;
} memory_access;

enum { MAX_AWAITED_ACCESSES = 3, NO_CALL = -1 };

/* Towards the turn. A thread that is in a call without it counts as waiting. */
typedef enum standing { STANDING_WAITING, STANDING_HOLDING, STANDING_ASLEEP } standing;

typedef struct thread {
    program_state cpu;
    caught_signal signal;
    uint64_t fault_place; /* In translated code; 0 unless that has just faulted */
    memory_access
        awaited_accesses[MAX_AWAITED_ACCESSES]; /* Of an instruction that was taken out of a page fault */
    int64_t call_number; /* Of the program's system call that is under way, or NO_CALL */
    signal_action *actions;
    alternate_stack signal_stack;

    task_ids ids;
    _Atomic uint32_t standing;
    _Atomic uint32_t is_alive; /* The kernel clears it */
    bool borrows_turn;         /* It is the child of a vfork, whose parent waits for it */
    struct thread *next_in_line, *next_alive;
    uint64_t awaited; /* The futex that it sleeps on */
    uint32_t awaited_bits;
    uint64_t cleared_on_exit; /* The address of its id */
    uint64_t rseq;
    uint32_t rseq_signature;
    void *exec_arguments; /* The recorder's memory, which a parent frees after a vfork */
    size_t exec_bytes;

    signal_action own_actions[SIGNALS + 1]; /* In the child of a vfork */
    _Alignas(64) char handler_stack[1 << 16];
    /* The rest of THREAD_BYTES, to which it is aligned, is the recorder's stack. */
} thread;

/* Not for the program's first thread, whose recorder stays on the kernel's stack, unless in a signal handler.
 */
static inline thread *thread_of_stack(void)
{
    char *const frame = __builtin_frame_address(0);
    return (thread *)(frame - (uint64_t)frame % THREAD_BYTES);
}

#endif
