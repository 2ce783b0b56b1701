#include "recorder/native/turns.h"

#include "recorder/native/kernel/rseq.h"
#include "recorder/native/kernel/signals.h"
#include "recorder/native/stream.h"
#include "recorder/native/switch.h"
#include "recorder/native/watch.h"

#include <linux/futex.h>

/* About a quarter of a million instructions. Counted in words, so that turns end at the same places each run.
 */
enum { TURN_WORDS = 1 << 17 };

typedef struct queue {
    thread *first, *last;
} queue;

/* The lock guards changes to these, which threads without the turn use too. */
static atomic_flag lock;
static thread *holder, *living;
static bool is_offered;
static uint64_t moves = 1;
static queue ready, sleeping;

static thread *dying;
static uint64_t turn_start;

thread *thread_new(void)
{
    _Static_assert(sizeof(thread) < THREAD_BYTES / 4, "most of it is for the stack");
    const uint64_t room = (uint64_t)own_memory(2 * THREAD_BYTES),
                   start = (room + THREAD_BYTES) / THREAD_BYTES * THREAD_BYTES;
    SYSTEM_CALL(munmap, room, start - room);
    SYSTEM_CALL(munmap, start + THREAD_BYTES, room + THREAD_BYTES - start);
    thread *const made = (thread *)start;
    made->is_alive = true;
    made->call_number = NO_CALL;
    return made;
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

static void release_lock(void)
{
    atomic_flag_clear(&lock);
}

static void append(queue *line, thread *added)
{
    added->next_in_line = NULL;
    *(line->first ? &line->last->next_in_line : &line->first) = added;
    line->last = added;
}

/* If it is in that line. */
static void take_out(queue *line, const thread *removed)
{
    thread *before = NULL, *one = line->first;
    for (; one && one != removed; one = one->next_in_line)
        before = one;
    if (!one)
        return;
    *(before ? &before->next_in_line : &line->first) = removed->next_in_line;
    line->last = line->last == removed ? before : line->last;
}

static void set_holder(thread *next)
{
    holder = next;
    is_offered = false;
    moves++;
    if (next)
        next->standing = STANDING_HOLDING;
}

/* Gives the turn to the first in line, and releases the lock. */
static void hand_over(void)
{
    thread *const next = ready.first;
    take_out(&ready, next);
    set_holder(next);
    release_lock();
    if (next)
        SYSTEM_CALL(futex, &next->standing, FUTEX_WAKE_PRIVATE, 1);
}

/* With the lock, which it releases. */
static void join_line(thread *self)
{
    self->standing = STANDING_WAITING;
    append(&ready, self);
    if (holder)
        release_lock();
    else
        hand_over();
}

static task_ids ids_of_only_thread(void)
{
    const int32_t id = (int32_t)SYSTEM_CALL(getpid, 0);
    return (task_ids){.process = id, .thread = id};
}

void turns_reset(thread *only)
{
    release_lock();
    ready = sleeping = (queue){0};
    living = only;
    dying = only->next_alive = NULL;
    only->ids = ids_of_only_thread();
    only->borrows_turn = false;
    set_holder(only);
    SYSTEM_CALL(set_tid_address, &only->is_alive);
}

void turns_add(thread *added, int32_t id)
{
    take_lock();
    added->ids = (task_ids){.process = holder->ids.process, .thread = id};
    added->next_alive = living;
    living = added;
    join_line(added);
}

thread *turns_threads(void)
{
    return living;
}

bool turns_are_shared(void)
{
    return living && living->next_alive;
}

/* These two are with the lock. */
static thread *first_killed(void)
{
    thread *one = living;
    while (one && one->is_alive)
        one = one->next_alive;
    return one;
}

static void strike_off(const thread *ended)
{
    thread **place = &living;
    while (*place != ended)
        place = &(*place)->next_alive;
    *place = ended->next_alive;
}

thread *turns_take_killed(void)
{
    take_lock();
    thread *const killed = first_killed();
    if (killed) {
        strike_off(killed);
        take_out(&ready, killed);
        take_out(&sleeping, killed);
    }
    release_lock();
    return killed;
}

/* A holder that has blocked without offering its turn is most likely in a page fault, in translated code. A
 * nudge brings it out to where it can. */
static void check_on_holder(watch *seen)
{
    take_lock();
    const sighting found = {.task = holder ? holder->ids : (task_ids){0}, .move = moves};
    release_lock();
    const holder_state state = found.task.thread ? watch_look(seen, found) : HOLDER_BUSY;
    if (state == HOLDER_BUSY)
        return;
    take_lock();
    const bool has_moved = moves != found.move;
    if (!has_moved && (is_offered || !holder->is_alive)) {
        watch_lose_patience();
        holder->standing = STANDING_WAITING;
        hand_over();
        return;
    }
    if (!has_moved && seen->takes_nudges && !seen->has_nudged) {
        signals_nudge(found.task);
        seen->has_nudged = true;
    }
    release_lock();
    if (!has_moved && state == HOLDER_STUCK)
        refuse("one of its threads has kept the others waiting for %d s, in a page fault or a fork that the "
               "recorder cannot interrupt",
               STUCK_SECONDS);
}

void turn_await(thread *self)
{
    for (watch seen = watch_begin(); self->standing != STANDING_HOLDING;)
        if (SYSTEM_CALL(futex, &self->standing, FUTEX_WAIT_PRIVATE, STANDING_WAITING, &seen.pause) ==
            -ETIMEDOUT)
            check_on_holder(&seen);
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
    self->standing = STANDING_WAITING;
    hand_over();
}

void turn_rejoin(thread *self)
{
    take_lock();
    join_line(self);
    turn_await(self);
}

thread *turn_offer(void)
{
    if (!turns_are_shared())
        return NULL;
    take_lock();
    thread *const self = holder;
    is_offered = true;
    moves++;
    release_lock();
    return self;
}

/* Has the turn at once if `keeper` still holds it, and otherwise waits for it. With the lock, which it
 * releases. */
static bool take_over_from(thread *self, const thread *keeper)
{
    if (holder == keeper) {
        set_holder(self);
        release_lock();
        return true;
    }
    join_line(self);
    turn_await(self);
    return false;
}

bool turn_reclaim(thread *self)
{
    if (!self)
        return true;
    take_lock();
    return take_over_from(self, self);
}

int64_t offering_call(uint64_t number, const uint64_t arguments[6])
{
    thread *const self = turn_offer();
    const int64_t result = system_call_with(number, arguments);
    turn_reclaim(self);
    return result;
}

void turn_borrow(thread *child)
{
    child->ids = ids_of_only_thread();
    take_lock();
    set_holder(child);
    release_lock();
}

/* The child may have been killed anywhere, or never have begun. */
void turn_take_back(thread *self, const thread *child)
{
    take_lock();
    take_out(&ready, child);
    take_over_from(self, holder == self ? self : child);
}

void turn_yield(thread *self)
{
    turn_start = stream_contested_words();
    if (!turn_is_contested())
        return;
    rseq_interrupt(self);
    take_lock();
    self->standing = STANDING_WAITING;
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
    take_lock();
    strike_off(self);
    dying = self;
    hand_over();
}

static int64_t sleep_once(thread *self, uint64_t operation, uint64_t timeout)
{
    return interruptible_call(__NR_futex,
                              SYSTEM_CALL_ARGUMENTS(&self->standing, operation | FUTEX_PRIVATE_FLAG,
                                                    STANDING_ASLEEP, timeout, 0, FUTEX_BITSET_MATCH_ANY, 0),
                              &self->signal.number);
}

/* Nothing announces that a seccomp filter has killed a thread, so this looks each second. */
static int64_t sleep_in_join(thread *self)
{
    for (bool is_one_killed = false; !is_one_killed;) {
        const int64_t result = sleep_once(self, FUTEX_WAIT, (uint64_t) & (struct timespec){.tv_sec = 1});
        /* The program's own wait has no timeout, and so can be restarted. */
        if (result == -EINTR && (self->actions[self->signal.number].flags & SA_RESTART))
            return CALL_NOT_MADE;
        if (result != -ETIMEDOUT && (result != 0 || self->standing != STANDING_ASLEEP))
            return result;
        take_lock();
        is_one_killed = first_killed();
        release_lock();
    }
    return 0;
}

/* The program's own kind of wait, so that the timeout and signals work as it expects. */
static int64_t sleep_as_asked(thread *self, const futex_wait *wait)
{
    int64_t result = 0;
    while (result == 0 && self->standing == STANDING_ASLEEP)
        result = sleep_once(self, wait->operation, wait->timeout);
    return result;
}

int64_t turn_sleep(thread *self, const futex_wait *wait)
{
    take_lock();
    self->awaited = wait->address;
    self->awaited_bits = wait->bits;
    self->standing = STANDING_ASLEEP;
    append(&sleeping, self);
    hand_over();
    int64_t result = wait->is_a_join && !wait->timeout ? sleep_in_join(self) : sleep_as_asked(self, wait);
    take_lock();
    if (self->standing == STANDING_ASLEEP) {
        take_out(&sleeping, self);
        join_line(self);
    } else {
        result = 0;
        release_lock();
    }
    turn_await(self);
    return result;
}

/* They leave the program's wait before their turns, since those in line must watch the holder. */
static void rouse(thread *first, int64_t count)
{
    for (thread *one = first; count-- > 0; one = count ? one->next_in_line : NULL)
        SYSTEM_CALL(futex, &one->standing, FUTEX_WAKE_PRIVATE, 1);
}

static int64_t wake_matching(const uint64_t *address, uint32_t bits, int64_t most)
{
    int64_t woken = 0;
    thread *first = NULL;
    take_lock();
    for (thread *one = sleeping.first, *next; one && woken < most; one = next) {
        next = one->next_in_line;
        if ((address && one->awaited != *address) || !(one->awaited_bits & bits))
            continue;
        take_out(&sleeping, one);
        append(&ready, one);
        one->standing = STANDING_WAITING;
        first = woken++ ? first : one;
    }
    release_lock();
    rouse(first, woken);
    return woken;
}

int64_t turns_wake(uint64_t address, uint32_t bits, int64_t most)
{
    return wake_matching(&address, bits, most);
}

void turns_wake_all(void)
{
    wake_matching(NULL, FUTEX_BITSET_MATCH_ANY, INT64_MAX);
}
