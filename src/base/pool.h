/* Threads that share out a loop. */
#ifndef BASE_POOL_H
#define BASE_POOL_H

#include <stddef.h>

typedef struct pool pool;
typedef void pool_task(void *context, size_t index);

/* The cores that this process may use. */
size_t available_cores(void);
/* `threads` includes the caller's. */
pool *pool_new(size_t threads);
void pool_free(pool *workers);
/* Calls `task` for each index below `count`, and returns when all calls have. */
void pool_run(pool *workers, pool_task *task, void *context, size_t count);
/* The same, but returns at once if there are other threads to do it. Sharing out another loop waits for this
 * one. */
void pool_start(pool *workers, pool_task *task, void *context, size_t count);
void pool_finish(pool *workers);

#endif
