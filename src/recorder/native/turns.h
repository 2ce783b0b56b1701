/* Threads take turns on the one simulated core, in the order in which they became ready. Whoever has the turn
 * owns all of the recorder's state. */
#ifndef NATIVE_TURNS_H
#define NATIVE_TURNS_H

#include "recorder/native/thread.h"

thread *thread_new(void);
void thread_free(thread *ended);
/* Makes it the only thread, with the turn: at the start, and after a fork. */
void turns_reset(thread *only);
/* For a new thread, by its parent. */
void turns_add(thread *added);
/* The first of the living threads; the rest follow by `next_alive`. */
thread *turns_threads(void);
bool turns_are_shared(const thread *self);

/* Goes to the back of the line if anyone is in it. */
void turn_yield(thread *self);
/* Whether anyone is in the line. */
bool turn_is_contested(void);
bool turn_is_used_up(void);
/* Around anything that may block. */
void turn_leave(thread *self);
void turn_rejoin(thread *self);
/* For a thread that is in the line already. */
void turn_await(thread *self);
/* For the last time. The next thread waits until the kernel has ended this one, and frees it. */
void turn_leave_for_good(thread *self);

/* Leaves until woken by this address, a signal or the timeout. Returns what the futex call would. */
int64_t turn_sleep(thread *self, uint64_t address, uint32_t bits, uint64_t operation, uint64_t timeout);
/* Puts sleepers in the line, longest asleep first, and returns their number. */
int64_t turns_wake(uint64_t address, uint32_t bits, int64_t most);

#endif
