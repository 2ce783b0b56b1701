/* Threads take turns on the one simulated core, in the order in which they became ready. Whoever has the turn
 * owns all of the recorder's state. Those in line watch it, and step in if it blocks. */
#ifndef NATIVE_TURNS_H
#define NATIVE_TURNS_H

#include "recorder/native/thread.h"

thread *thread_new(void);
void thread_free(thread *ended);
/* Makes it the only thread, with the turn: at the start, and after a fork. */
void turns_reset(thread *only);
/* For a new thread, by its parent. */
void turns_add(thread *added, int32_t id);
/* The first of the living threads; the rest follow by `next_alive`. */
thread *turns_threads(void);
bool turns_are_shared(void);
/* Takes a thread that the kernel has killed by itself off that list, for the caller to free. NULL if none is
 * left. */
thread *turns_take_killed(void);

/* Goes to the back of the line if anyone is in it. */
void turn_yield(thread *self);
/* Whether anyone is in the line. */
bool turn_is_contested(void);
bool turn_is_used_up(void);
/* Around what is likely to block. */
void turn_leave(thread *self);
void turn_rejoin(thread *self);
/* Around what seldom blocks. Only if it does is the turn taken away. Returns the caller, or NULL if it is
 * alone, */
thread *turn_offer(void);
/* which this takes. It returns with the turn, and says whether that was kept all along. */
bool turn_reclaim(thread *self);
/* A system call between those two. */
int64_t offering_call(uint64_t number, const uint64_t arguments[6]);
#define OFFERING_CALL(name, ...) \
    offering_call(__NR_##name, SYSTEM_CALL_ARGUMENTS(__VA_ARGS__, 0, 0, 0, 0, 0, 0))

/* For a thread that is in the line already. */
void turn_await(thread *self);
/* For the last time. The next thread waits until the kernel has ended this one, and frees it. */
void turn_leave_for_good(thread *self);
/* The child of a vfork stands in for its parent, until that one goes on. */
void turn_borrow(thread *child);
void turn_take_back(thread *self, const thread *child);

typedef struct futex_wait {
    uint64_t address, operation, timeout;
    uint32_t bits;
    bool is_a_join;
} futex_wait;

/* Leaves until woken by the address, a signal or the timeout, or in a join by a thread's being killed.
 * Returns what the futex call would. */
int64_t turn_sleep(thread *self, const futex_wait *wait);
/* Puts sleepers in the line, longest asleep first, and returns their number. */
int64_t turns_wake(uint64_t address, uint32_t bits, int64_t most);
void turns_wake_all(void);

#endif
