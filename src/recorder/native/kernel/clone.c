#include "recorder/native/kernel/clone.h"

#include "recorder/native/dispatcher.h"
#include "recorder/native/kernel/futex.h"
#include "recorder/native/kernel/locking.h"
#include "recorder/native/kernel/signals.h"
#include "recorder/native/regions.h"
#include "recorder/native/switch.h"
#include "recorder/native/turns.h"

#include <linux/sched.h>
#include <string.h>

typedef struct clone_request {
    uint64_t flags, stack, parent_id, child_id, storage;
} clone_request;

/* What the child finds changed. The recorder sets its thread-local storage, and clears its id. */
static void set_up_child(thread *child, const clone_request *request)
{
    child->cpu.integers.registers[RAX] = 0;
    if (request->stack)
        child->cpu.integers.registers[RSP] = request->stack;
    if (request->flags & CLONE_SETTLS)
        child->cpu.fs_base = request->storage;
    child->cleared_on_exit = request->flags & CLONE_CHILD_CLEARTID ? request->child_id : 0;
}

static int64_t copy_process(thread *self, const clone_request *request)
{
    const int64_t result =
        SYSTEM_CALL(clone, request->flags & ~(uint64_t)(CLONE_SETTLS | CLONE_CHILD_CLEARTID), 0,
                    request->parent_id, request->child_id);
    if (result == 0) {
        set_up_child(self, request);
        turns_reset(self);
        locking_after_fork();
        ring_after_fork();
    }
    return result;
}

static void begin_child(void)
{
    thread *const self = thread_of_stack();
    signals_begin_thread(self);
    (self->borrows_turn ? turn_borrow : turn_await)(self);
    signals_release(self->signal.mask);
    run_thread(self);
}

/* A thread, or the child of a vfork. That one runs in its parent's memory, recorder and ring included. */
static int64_t share_memory(thread *self, const clone_request *request, uint64_t mask)
{
    thread *const child = thread_new();
    child->cpu = self->cpu;
    child->signal.mask = mask;
    child->borrows_turn = request->flags & CLONE_VFORK;
    child->signal_stack = child->borrows_turn ? self->signal_stack : (alternate_stack){0};
    child->actions = request->flags & CLONE_SIGHAND
                         ? self->actions
                         : memcpy(child->own_actions, self->actions, sizeof child->own_actions);
    set_up_child(child, request);
    const uint64_t flags =
        (request->flags & ~(uint64_t)(CLONE_SETTLS | CLONE_CHILD_SETTID)) | CLONE_CHILD_CLEARTID;
    const int64_t result =
        clone_and_call(SYSTEM_CALL_ARGUMENTS(flags, (char *)child + THREAD_BYTES, request->parent_id,
                                             &child->is_alive, 0, 0, 0),
                       begin_child);
    if (is_error(result) || child->borrows_turn) {
        turn_take_back(self, child);
        shared->forks += !is_error(result);
        thread_free(child);
        return result;
    }
    if (request->flags & CLONE_CHILD_SETTID)
        copy_to_program(request->child_id, &result, sizeof(int32_t));
    shared->threads++;
    turns_add(child, (int32_t)result);
    return result;
}

static int64_t start_child(thread *self, const clone_request *request)
{
    const uint64_t flags = request->flags;
    if ((flags & CLONE_VM) && !(flags & CLONE_VFORK) && (!(flags & CLONE_THREAD) || self->borrows_turn))
        refuse("it starts a process that shares its memory and runs beside it");
    if (!(flags & CLONE_THREAD) && (flags & CLONE_FILES))
        refuse("it starts a process that shares its descriptors");
    uint64_t mask;
    if (!signals_hold(self, &mask))
        return CALL_NOT_MADE;
    const int64_t result = flags & CLONE_VM ? share_memory(self, request, mask) : copy_process(self, request);
    signals_release(mask);
    return result;
}

int64_t call_clone(thread *self, const uint64_t arguments[6])
{
    return start_child(self, &(clone_request){(uint32_t)arguments[0], arguments[1], arguments[2],
                                              arguments[3], arguments[4]});
}

int64_t call_clone3(thread *self, const uint64_t arguments[6])
{
    struct clone_args asked = {0};
    if (arguments[1] < CLONE_ARGS_SIZE_VER0)
        return -EINVAL;
    if (!copy_from_program(&asked, arguments[0], arguments[1] < sizeof asked ? arguments[1] : sizeof asked))
        return -EFAULT;
    /* What the older call cannot express is answered as by a kernel that has only that one. */
    const bool has_descriptor = asked.flags & CLONE_PIDFD;
    if (asked.flags >> 32 || (asked.flags & CSIGNAL) || asked.set_tid ||
        (has_descriptor && (asked.flags & CLONE_PARENT_SETTID)))
        return -ENOSYS;
    return start_child(
        self, &(clone_request){asked.flags | (asked.exit_signal & CSIGNAL), asked.stack + asked.stack_size,
                               has_descriptor ? asked.pidfd : asked.parent_tid, asked.child_tid, asked.tls});
}

int64_t call_fork(thread *self, const uint64_t arguments[6])
{
    (void)arguments;
    return start_child(self, &(clone_request){.flags = SIGCHLD});
}

int64_t call_vfork(thread *self, const uint64_t arguments[6])
{
    (void)arguments;
    return start_child(self, &(clone_request){.flags = CLONE_VM | CLONE_VFORK | SIGCHLD});
}

int64_t call_set_tid_address(thread *self, const uint64_t arguments[6])
{
    self->cleared_on_exit = arguments[0];
    return SYSTEM_CALL(gettid, 0);
}

int64_t call_exit(thread *self, const uint64_t arguments[6])
{
    uint64_t mask;
    if (!signals_hold(self, &mask))
        return CALL_NOT_MADE;
    if (turns_are_shared() && !self->borrows_turn) {
        futex_announce_exit(self->cleared_on_exit);
        turn_leave_for_good(self);
    }
    return SYSTEM_CALL(exit, arguments[0]);
}
