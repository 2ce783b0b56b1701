#include "recorder/native/turns.h"

#include "recorder/native/kernel/rseq.h"
#include "recorder/native/stream.h"
#include "recorder/native/switch.h"

#include <linux/futex.h>

/* About a quarter of a million instructions. Counted in words, so that turns end at the same places each run.
 */
enum { TURN_WORDS = 1 << 17 };

typedef struct queue {
    thread *first, *last;
} queue;

/* The lock guards the next three, which threads without the turn use too. */
static atomic_flag lock;
static bool is_taken;
static queue ready, sleeping;

static thread *living, *dying;
static uint64_t turn_start;

thread *thread_new(void)
{
    _Static_assert(sizeof(thread) < THREAD_BYTES / 4, "most of it is for the stack");
    const uint64_t room = (uint64_t)own_memory(2 * THREAD_BYTES),
                   start = (room + THREAD_BYTES) / THREAD_BYTES * THREAD_BYTES;
    SYSTEM_CALL(munmap, room, start - room);
    SYSTEM_CALL(munmap, start + THREAD_BYTES, room + THREAD_BYTES - start);
    ((thread *)start)->is_alive = true;
    return (thread *)start;
}

void thread_free(thread *ended)
{
    if (ended->exec_arguments)
        SYSTEM_CALL(munmap, ended->exec_arguments, ended->exec_bytes);
    SYSTEM_CALL(munmap, ended, THREAD_BYTES);
}

static void take_lock(void)
{
    while (atomic_flag_test_and_set(&lock))
        SYSTEM_CALL(sched_yield, 0);
}

static void append(queue *line, thread *added)
{
    added->next_in_line = NULL;
    *(line->first ? &line->last->next_in_line : &line->first) = added;
    line->last = added;
}

static void take_out(queue *line, const thread *removed)
{
    thread *before = NULL;
    for (thread *one = line->first; one != removed; one = one->next_in_line)
        before = one;
    *(before ? &before->next_in_line : &line->first) = removed->next_in_line;
    line->last = line->last == removed ? before : line->last;
}

/* Gives the turn to the first in line, and releases the lock. */
static void hand_over(void)
{
    thread *const next = ready.first;
    is_taken = next;
    if (next) {
        take_out(&ready, next);
        next->has_turn = true;
    }
    atomic_flag_clear(&lock);
    if (next)
        SYSTEM_CALL(futex, &next->has_turn, FUTEX_WAKE_PRIVATE, 1);
}

/* With the lock, which it releases. */
static void join_line(thread *self)
{
    append(&ready, self);
    if (is_taken)
        atomic_flag_clear(&lock);
    else
        hand_over();
}

void turns_reset(thread *only)
{
    atomic_flag_clear(&lock);
    ready = sleeping = (queue){0};
    living = only;
    dying = only->next_alive = NULL;
    is_taken = true;
    only->has_turn = true;
    only->borrows_turn = false;
    SYSTEM_CALL(set_tid_address, &only->is_alive);
}

void turns_add(thread *added)
{
    added->next_alive = living;
    living = added;
    take_lock();
    join_line(added);
}

thread *turns_threads(void)
{
    return living;
}

bool turns_are_shared(const thread *self)
{
    return !self->borrows_turn && living->next_alive;
}

void turn_await(thread *self)
{
    while (!self->has_turn)
        SYSTEM_CALL(futex, &self->has_turn, FUTEX_WAIT_PRIVATE, false, 0);
    turn_start = stream_contested_words();
    if (!dying)
        return;
    /* By then the kernel has also released its robust mutexes. */
    while (dying->is_alive)
        SYSTEM_CALL(futex, &dying->is_alive, FUTEX_WAIT, true, 0);
    thread_free(dying);
    dying = NULL;
}

void turn_leave(thread *self)
{
    take_lock();
    self->has_turn = false;
    hand_over();
}

void turn_rejoin(thread *self)
{
    take_lock();
    join_line(self);
    turn_await(self);
}

void turn_yield(thread *self)
{
    turn_start = stream_contested_words();
    if (!turns_are_shared(self))
        return;
    take_lock();
    if (!ready.first) {
        atomic_flag_clear(&lock);
        return;
    }
    rseq_interrupt(self);
    self->has_turn = false;
    append(&ready, self);
    hand_over();
    turn_await(self);
}

bool turn_is_contested(void)
{
    return __atomic_load_n(&ready.first, __ATOMIC_RELAXED);
}

bool turn_is_used_up(void)
{
    return stream_contested_words() - turn_start >= TURN_WORDS;
}

void turn_leave_for_good(thread *self)
{
    thread **place = &living;
    while (*place != self)
        place = &(*place)->next_alive;
    *place = self->next_alive;
    dying = self;
    turn_leave(self);
}

int64_t turn_sleep(thread *self, uint64_t address, uint32_t bits, uint64_t operation, uint64_t timeout)
{
    take_lock();
    self->awaited = address;
    self->awaited_bits = bits;
    self->has_turn = false;
    append(&sleeping, self);
    hand_over();
    /* The program's own kind of wait, so that the timeout and signals work as it expects. */
    int64_t result = 0;
    while (result == 0 && !self->has_turn)
        result = interruptible_call(__NR_futex,
                                    SYSTEM_CALL_ARGUMENTS(&self->has_turn, operation | FUTEX_PRIVATE_FLAG,
                                                          false, timeout, 0, FUTEX_BITSET_MATCH_ANY, 0),
                                    &self->signal.number);
    take_lock();
    if (self->awaited) {
        self->awaited = 0;
        take_out(&sleeping, self);
        join_line(self);
    } else {
        result = 0;
        atomic_flag_clear(&lock);
    }
    turn_await(self);
    return result;
}

int64_t turns_wake(uint64_t address, uint32_t bits, int64_t most)
{
    int64_t woken = 0;
    take_lock();
    for (thread *one = sleeping.first, *next; one && woken < most; one = next) {
        next = one->next_in_line;
        if (one->awaited != address || !(one->awaited_bits & bits))
            continue;
        one->awaited = 0;
        take_out(&sleeping, one);
        append(&ready, one);
        woken++;
    }
    atomic_flag_clear(&lock);
    return woken;
}
