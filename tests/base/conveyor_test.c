#include "base/conveyor.h"
#include "support/harness.h"

#include <pthread.h>
#include <sched.h>

enum { ITEMS = 3000, ITEM_WORDS = 8 };

typedef struct receiver {
    pthread_t sender;
    uint64_t taken, wrong, on_senders_thread;
} receiver;

/* It lets the sender run in the middle of an item, which must not change meanwhile. */
static void take(void *context, void *item)
{
    receiver *const own = context;
    const volatile uint64_t *const words = item;
    own->wrong += words[0] != own->taken;
    if (own->taken % 16 == 0)
        sched_yield();
    own->wrong += words[ITEM_WORDS - 1] != own->taken;
    own->on_senders_thread += pthread_equal(pthread_self(), own->sender) != 0;
    own->taken++;
}

Test(conveyor, every_item_arrives_whole_and_in_order)
{
    static const size_t rooms[] = {1, 2, 3, 32};
    for (size_t i = 0; i < COUNT_OF(rooms); i++) {
        receiver got = {.sender = pthread_self()};
        conveyor *const belt = conveyor_new(rooms[i], ITEM_WORDS * sizeof(uint64_t), take, &got);
        conveyor_finish(belt);
        for (uint64_t sent = 0; sent < ITEMS;) {
            uint64_t *const words = conveyor_next(belt);
            words[0] = words[ITEM_WORDS - 1] = sent++;
            conveyor_send(belt);
            if (sent % 500 != 1 && sent < ITEMS)
                continue;
            conveyor_finish(belt);
            expect_equal(got.taken, sent);
        }
        conveyor_free(belt);
        expect_equal(got.wrong, 0);
        expect_equal(got.on_senders_thread, rooms[i] == 1 ? ITEMS : 0);
    }
}
