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
/* Calls `task` for each index below `count`, and returns when all calls have. Without a pool, the
 * caller makes them all. */
void pool_run(pool *workers, pool_task *task, void *context, size_t count);

#endif
