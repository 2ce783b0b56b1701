#include "base/pool.h"

#include "base/memory.h"

#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>

struct pool {
    pthread_mutex_t lock;
    pthread_cond_t work_came, work_done;
    pool_task *task;
    void *context;
    size_t count, started, finished;
    bool closing;
    pthread_t *threads;
    size_t thread_count;
};

size_t available_cores(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
}

/* Entered and left with the lock held. */
static void take_tasks(pool *workers)
{
    while (workers->started < workers->count) {
        const size_t index = workers->started++;
        pthread_mutex_unlock(&workers->lock);
        workers->task(workers->context, index);
        pthread_mutex_lock(&workers->lock);
        if (++workers->finished == workers->count)
            pthread_cond_signal(&workers->work_done);
    }
}

static void *work(void *argument)
{
    pool *const workers = argument;
    pthread_mutex_lock(&workers->lock);
    for (take_tasks(workers); !workers->closing; take_tasks(workers))
        pthread_cond_wait(&workers->work_came, &workers->lock);
    pthread_mutex_unlock(&workers->lock);
    return NULL;
}

pool *pool_new(size_t threads)
{
    pool *const workers = allocate(1, sizeof *workers);
    pthread_mutex_init(&workers->lock, NULL);
    pthread_cond_init(&workers->work_came, NULL);
    pthread_cond_init(&workers->work_done, NULL);
    workers->threads = allocate(threads, sizeof(pthread_t));
    /* A thread that cannot be had only makes the run slower. */
    while (workers->thread_count + 1 < threads &&
           pthread_create(&workers->threads[workers->thread_count], NULL, work, workers) == 0)
        workers->thread_count++;
    return workers;
}

void pool_free(pool *workers)
{
    if (!workers)
        return;
    pthread_mutex_lock(&workers->lock);
    workers->closing = true;
    pthread_cond_broadcast(&workers->work_came);
    pthread_mutex_unlock(&workers->lock);
    for (size_t i = 0; i < workers->thread_count; i++)
        pthread_join(workers->threads[i], NULL);
    pthread_mutex_destroy(&workers->lock);
    pthread_cond_destroy(&workers->work_came);
    pthread_cond_destroy(&workers->work_done);
    free(workers->threads);
    free(workers);
}

void pool_run(pool *workers, pool_task *task, void *context, size_t count)
{
    if (!workers || count < 2) {
        for (size_t i = 0; i < count; i++)
            task(context, i);
        return;
    }
    pthread_mutex_lock(&workers->lock);
    workers->task = task;
    workers->context = context;
    workers->count = count;
    workers->started = workers->finished = 0;
    pthread_cond_broadcast(&workers->work_came);
    take_tasks(workers);
    while (workers->finished < workers->count)
        pthread_cond_wait(&workers->work_done, &workers->lock);
    pthread_mutex_unlock(&workers->lock);
}
