/* Any page of the program's may have to be supplied by another of its threads, as under userfaultfd. The wait
 * for it is moved to where the turn can be offered. */
#ifndef NATIVE_PAGE_WAITS_H
#define NATIVE_PAGE_WAITS_H

#include "recorder/native/thread.h"

#include <sys/ucontext.h>

/* Before the recorder itself accesses the program's memory. False if other threads have run meanwhile. */
bool await_memory(uint64_t address, uint64_t bytes, bool writes);
/* The same for the thread's next instruction. */
bool await_code(thread *self);

/* For a signal handler: whether the signal has interrupted one of the program's instructions in a page fault.
 * That can be undone like any fault. It notes the instruction's accesses, */
bool is_in_page_fault(thread *self, const ucontext_t *context);
/* and this waits for their pages afterwards, unless a signal is to be delivered. */
void await_accesses(thread *self);

/* Does nothing once `caught` is set. A handler that finds the thread in it starts it again, or after a fault
 * sends it to the end. */
void touch_byte(uint64_t address, bool writes, const volatile int32_t *caught);
void touch_end(void);

#endif
