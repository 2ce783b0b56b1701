/* A thread's loop: find or make the next translation, run until translated code needs the recorder, and help
 * it. */
#ifndef NATIVE_DISPATCHER_H
#define NATIVE_DISPATCHER_H

#include "recorder/native/thread.h"

/* Maps the recorder's area and fills it in. */
void dispatcher_init(void);
/* The thread must have the turn. */
_Noreturn void run_thread(thread *self);

#endif
