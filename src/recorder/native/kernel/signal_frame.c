#include "recorder/native/kernel/signal_frame.h"

#include "recorder/native/cpuid.h"
#include "recorder/native/kernel/signals.h"
#include "recorder/native/regions.h"
#include "recorder/native/switch.h"
#include "recorder/native/vectors.h"

#include <stddef.h>

enum { RED_ZONE = 128, LEAST_STACK = 2048, HAS_XSAVE_AND_SS = 7, RESTORABLE_FLAGS = 0x40dd5 };
#define DISARMS_ITSELF (1U << 31)
#define USER_SEGMENTS INT64_C(0x2b000000000033)

typedef struct frame {
    uint64_t return_address;
    uint64_t flags, link;
    alternate_stack stack;
    mcontext_t machine;
    uint64_t mask;
    siginfo_t details;
} frame;

static bool is_on(const alternate_stack *stack, uint64_t pointer)
{
    return !(stack->flags & DISARMS_ITSELF) && pointer > stack->start &&
           pointer - stack->start <= stack->bytes;
}

static alternate_stack stack_as_told(const thread *self)
{
    alternate_stack told = self->signal_stack;
    told.flags |= !told.bytes ? SS_DISABLE : is_on(&told, self->cpu.integers.registers[RSP]) ? SS_ONSTACK : 0;
    return told;
}

static frame frame_for(const thread *self, const caught_signal *caught, uint64_t vectors)
{
    frame made = {.flags = HAS_XSAVE_AND_SS,
                  .stack = stack_as_told(self),
                  .mask = caught->mask,
                  .details = caught->details};
    greg_t *const slots = made.machine.gregs;
    for (size_t i = 0; i < GENERAL_REGISTERS; i++)
        slots[context_slots[i]] = (greg_t)self->cpu.integers.registers[i];
    slots[REG_RIP] = (greg_t)self->cpu.pc;
    slots[REG_EFL] = (greg_t)self->cpu.integers.flags;
    slots[REG_CSGSFS] = USER_SEGMENTS;
    slots[REG_ERR] = (greg_t)caught->error;
    slots[REG_TRAPNO] = (greg_t)caught->trap;
    slots[REG_OLDMASK] = (greg_t)caught->mask;
    slots[REG_CR2] = (greg_t)caught->fault_address;
    made.machine.fpregs = (fpregset_t)vectors;
    return made;
}

bool frame_push(thread *self, const caught_signal *caught, const signal_action *action)
{
    uint64_t *const registers = self->cpu.integers.registers;
    const alternate_stack stack = self->signal_stack;
    const bool was_on = is_on(&stack, registers[RSP]),
               enters = (action->flags & SA_ONSTACK) && stack.bytes && !was_on;
    const uint64_t top = enters ? stack.start + stack.bytes : registers[RSP] - RED_ZONE;
    /* The same room on most hosts, so that a handler's addresses are too. */
    const uint64_t vector_room =
        (vector_bytes() > FIXED_XSAVE_BYTES ? vector_bytes() : FIXED_XSAVE_BYTES) + FP_XSTATE_MAGIC2_SIZE;
    const uint64_t vectors = (top - vector_room) & ~UINT64_C(63),
                   address = ((vectors - sizeof(frame)) & ~UINT64_C(15)) - 8;
    frame made = frame_for(self, caught, vectors);
    made.return_address = action->restorer;
    if (((enters || was_on) && address <= stack.start) || !vectors_store(&self->cpu, vectors) ||
        !copy_to_program(address, &made, sizeof made))
        return false;
    if (stack.flags & DISARMS_ITSELF)
        self->signal_stack = (alternate_stack){0};
    registers[RDI] = (uint64_t)caught->number;
    registers[RSI] = address + offsetof(frame, details);
    registers[RDX] = address + offsetof(frame, flags);
    registers[RAX] = 0;
    registers[RSP] = address;
    self->cpu.pc = action->handler;
    self->cpu.integers.flags &= ~(uint64_t)DIRECTION_FLAG;
    vectors_reset(&self->cpu);
    return true;
}

static int64_t set_stack(thread *self, alternate_stack wanted)
{
    const uint32_t mode = wanted.flags & ~DISARMS_ITSELF;
    if (is_on(&self->signal_stack, self->cpu.integers.registers[RSP]))
        return -EPERM;
    if (mode != 0 && mode != SS_ONSTACK && mode != SS_DISABLE)
        return -EINVAL;
    if (mode != SS_DISABLE && wanted.bytes < LEAST_STACK)
        return -ENOMEM;
    wanted.flags &= DISARMS_ITSELF;
    self->signal_stack = mode == SS_DISABLE ? (alternate_stack){0} : wanted;
    return 0;
}

int64_t call_sigaltstack(thread *self, const uint64_t arguments[6])
{
    const alternate_stack old = stack_as_told(self);
    alternate_stack wanted;
    if (arguments[0] && !copy_from_program(&wanted, arguments[0], sizeof wanted))
        return -EFAULT;
    const int64_t result = arguments[0] ? set_stack(self, wanted) : 0;
    return result == 0 && arguments[1] && !copy_to_program(arguments[1], &old, sizeof old) ? -EFAULT : result;
}

int64_t call_sigreturn(thread *self, const uint64_t arguments[6])
{
    (void)arguments;
    integer_state *const integers = &self->cpu.integers;
    frame found;
    uint64_t mask;
    if (!signals_hold(self, &mask))
        return CALL_NOT_MADE;
    if (!copy_from_program(&found, integers->registers[RSP] - 8, offsetof(frame, details)) ||
        !vectors_load(&self->cpu, (uint64_t)found.machine.fpregs)) {
        signals_release(mask);
        signals_raise_fault(self, SIGSEGV, SI_KERNEL, 0);
        return 0;
    }
    const greg_t *const slots = found.machine.gregs;
    if ((uint16_t)slots[REG_CSGSFS] != (uint16_t)USER_SEGMENTS)
        refuse("it returns from a signal into 32-bit code");
    for (size_t i = 0; i < GENERAL_REGISTERS; i++)
        integers->registers[i] = (uint64_t)slots[context_slots[i]];
    integers->flags = ((uint64_t)slots[REG_EFL] & RESTORABLE_FLAGS) | INITIAL_FLAGS;
    self->cpu.pc = (uint64_t)slots[REG_RIP];
    set_stack(self, found.stack);
    signals_release(found.mask);
    return 0;
}
