#include "base/conveyor.h"

#include "base/memory.h"

#include <pthread.h>
#include <sched.h>
#include <stdint.h>
#include <stdlib.h>

struct conveyor {
    pthread_mutex_t lock;
    pthread_cond_t item_came, room_came;
    conveyor_taker *take;
    void *context;
    char *memory, *items;
    size_t count, item_size;
    uint64_t sent, taken;
    uint64_t awaited; /* The sender sleeps until this many are taken */
    bool has_thread, is_closing;
    pthread_t thread;
    cpu_set_t cores; /* That the process may use */
    int avoided_core;
};

static void *item_at(const conveyor *belt, uint64_t number)
{
    return belt->items + number % belt->count * belt->item_size;
}

static void *take_items(void *argument)
{
    conveyor *const belt = argument;
    pthread_mutex_lock(&belt->lock);
    while (!belt->is_closing) {
        if (belt->taken == belt->sent) {
            pthread_cond_wait(&belt->item_came, &belt->lock);
            continue;
        }
        void *const item = item_at(belt, belt->taken);
        pthread_mutex_unlock(&belt->lock);
        belt->take(belt->context, item);
        pthread_mutex_lock(&belt->lock);
        if (++belt->taken == belt->awaited)
            pthread_cond_signal(&belt->room_came);
    }
    pthread_mutex_unlock(&belt->lock);
    return NULL;
}

conveyor *conveyor_new(size_t count, size_t item_size, conveyor_taker *take, void *context)
{
    conveyor *const belt = allocate(1, sizeof *belt);
    /* Items have room for the worst case, so their pages are left untouched until they are needed. */
    char *const memory = allocate(1, count * item_size + HOST_LINE);
    *belt = (conveyor){.take = take,
                       .context = context,
                       .memory = memory,
                       .items = memory + -(uintptr_t)memory % HOST_LINE,
                       .count = count,
                       .item_size = item_size};
    pthread_mutex_init(&belt->lock, NULL);
    pthread_cond_init(&belt->item_came, NULL);
    pthread_cond_init(&belt->room_came, NULL);
    belt->avoided_core = -1;
    belt->has_thread = count > 1 && sched_getaffinity(0, sizeof belt->cores, &belt->cores) == 0 &&
                       pthread_create(&belt->thread, NULL, take_items, belt) == 0;
    return belt;
}

void conveyor_free(conveyor *old)
{
    if (!old)
        return;
    pthread_mutex_lock(&old->lock);
    old->is_closing = true;
    pthread_cond_signal(&old->item_came);
    pthread_mutex_unlock(&old->lock);
    if (old->has_thread)
        pthread_join(old->thread, NULL);
    pthread_mutex_destroy(&old->lock);
    pthread_cond_destroy(&old->item_came);
    pthread_cond_destroy(&old->room_came);
    free(old->memory);
    free(old);
}

/* With the lock held. */
static void await_taken(conveyor *belt, uint64_t count)
{
    if (belt->taken < count)
        pthread_cond_signal(&belt->item_came);
    for (belt->awaited = count; belt->taken < count;)
        pthread_cond_wait(&belt->room_came, &belt->lock);
}

void *conveyor_next(conveyor *belt)
{
    pthread_mutex_lock(&belt->lock);
    /* Waiting for half of them spares a wake-up for each. */
    if (belt->sent - belt->taken == belt->count)
        await_taken(belt, belt->sent - belt->count / 2);
    pthread_mutex_unlock(&belt->lock);
    return item_at(belt, belt->sent);
}

/* Linux tends to wake a thread on its waker's core, most of all in a virtual machine, and is slow to move one
 * to a core that has fallen idle. So the taker keeps off the sender's core, except while the sender waits. */
static void place_taker(conveyor *belt, bool is_apart)
{
    const int core = sched_getcpu(), avoided = is_apart ? core : -1;
    if (core < 0 || (is_apart && avoided == belt->avoided_core))
        return;
    belt->avoided_core = avoided;
    cpu_set_t allowed = belt->cores;
    if (is_apart) {
        CPU_CLR((size_t)core, &allowed);
    } else {
        CPU_ZERO(&allowed);
        CPU_SET((size_t)core, &allowed);
    }
    pthread_setaffinity_np(belt->thread, sizeof allowed, &allowed);
}

void conveyor_send(conveyor *belt)
{
    if (!belt->has_thread) {
        belt->take(belt->context, item_at(belt, belt->sent));
        return;
    }
    place_taker(belt, true);
    pthread_mutex_lock(&belt->lock);
    /* A wake-up costs about as much as an item, so a taker that sleeps is left until several wait. */
    const bool is_due = ++belt->sent - belt->taken > belt->count / 8;
    pthread_mutex_unlock(&belt->lock);
    if (is_due)
        pthread_cond_signal(&belt->item_came);
}

void conveyor_finish(conveyor *belt)
{
    pthread_mutex_lock(&belt->lock);
    if (belt->sent - belt->taken > 1) {
        pthread_mutex_unlock(&belt->lock);
        place_taker(belt, false);
        pthread_mutex_lock(&belt->lock);
    }
    await_taken(belt, belt->sent);
    pthread_mutex_unlock(&belt->lock);
}
