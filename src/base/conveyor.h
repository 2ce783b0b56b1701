/* Carries items from the thread that fills them to one that takes them, in order. */
#ifndef BASE_CONVEYOR_H
#define BASE_CONVEYOR_H

#include <stddef.h>

typedef struct conveyor conveyor;
typedef void conveyor_taker(void *context, void *item);

/* With room for one item, or if no thread can be had, the sender takes each itself. */
conveyor *conveyor_new(size_t count, size_t item_size, conveyor_taker *take, void *context);
void conveyor_free(conveyor *old);
/* The item to fill next. Waits until one is free. */
void *conveyor_next(conveyor *belt);
void conveyor_send(conveyor *belt);
/* Waits until all that was sent has been taken. */
void conveyor_finish(conveyor *belt);

#endif
