/* Queues, schedulers and ports, each kept as the times at which it has room. */
#ifndef MODEL_CORE_RESOURCES_H
#define MODEL_CORE_RESOURCES_H

#include "model/calendar.h"

/* Widths are kept by counting fetch, dispatch and commit in fine time, where each entry takes one step. */
enum { FINE_BITS = 16 };

static ALWAYS_INLINE uint64_t fine(uint64_t cycle)
{
    return cycle << FINE_BITS;
}

static ALWAYS_INLINE uint64_t cycle_of(uint64_t fine_time)
{
    return fine_time >> FINE_BITS;
}

/* Entries are taken in order, and each is free again at the fine time that it holds. */
typedef struct queue {
    uint64_t *first, *end, *next;
} queue;

/* `next` is the queue's own, or a copy. */
static ALWAYS_INLINE uint64_t *queue_take(const queue *entries, uint64_t **next)
{
    uint64_t *const entry = (*next)++;
    if (RARELY(*next == entries->end))
        *next = entries->first;
    return entry;
}

/* Cycles that the tables below look ahead. A booking further back than that meets no other. */
enum { HORIZON = 1 << 13 };

/* Micro-ops leave it as they issue, in any order. */
typedef struct scheduler {
    uint32_t size, occupied;
    uint64_t cycle; /* Those that issued before it have been taken off `occupied` */
    uint16_t issues[HORIZON];
} scheduler;

static ALWAYS_INLINE void scheduler_advance(scheduler *waiting)
{
    uint16_t *const issued = &waiting->issues[waiting->cycle++ % HORIZON];
    waiting->occupied -= *issued;
    *issued = 0;
}

/* The first cycle in which it has room for this many. */
static ALWAYS_INLINE uint64_t scheduler_room(scheduler *waiting, uint32_t count)
{
    while (waiting->occupied + count > waiting->size && waiting->occupied)
        scheduler_advance(waiting);
    return waiting->cycle - 1;
}

static ALWAYS_INLINE void scheduler_add(scheduler *waiting, uint64_t issued)
{
    while (RARELY(issued >= waiting->cycle + HORIZON))
        scheduler_advance(waiting);
    waiting->issues[later(issued, waiting->cycle) % HORIZON]++;
    waiting->occupied++;
}

/* Which of a chip's ports are taken in each cycle. */
typedef struct port_table {
    uint64_t end; /* Cycles from here on are free, whatever their entries hold */
    uint16_t taken[HORIZON];
} port_table;

/* Books the first of these ports to be free from `earliest` on. */
static ALWAYS_INLINE uint64_t port_table_book(port_table *table, uint32_t ports, uint64_t earliest)
{
    enum { CYCLES_OPENED_AT_ONCE = 64 };
    if (RARELY(earliest + HORIZON < table->end))
        return earliest;
    for (uint64_t cycle = earliest;; cycle++) {
        for (; RARELY(cycle >= table->end); table->end += CYCLES_OPENED_AT_ONCE)
            __builtin_memset(&table->taken[table->end % HORIZON], 0,
                             CYCLES_OPENED_AT_ONCE * sizeof *table->taken);
        uint16_t *const taken = &table->taken[cycle % HORIZON];
        const uint32_t vacant = ports & ~(uint32_t)*taken;
        if (vacant) {
            *taken = (uint16_t)(*taken | (vacant & -vacant));
            return cycle;
        }
    }
}

/* The micro-ops that are bound to each port and have not issued, eight bits apiece. */
typedef struct port_loads {
    uint64_t cycle;    /* Of the last micro-op's dispatch */
    uint64_t at_start; /* Of that cycle, which is all that rename can see */
    uint64_t waiting;
} port_loads;

#endif
