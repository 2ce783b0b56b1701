/* Both sides poll with short sleeps: the ring holds milliseconds of execution, so a wake-up call would cost
 * more than it saves, and nothing spins when there is only one core. */
#include "recorder/ring.h"

#include "recorder/system_call.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <time.h>

enum { PAUSE_NANOSECONDS = 200000 };

session *shared;
static int descriptor;
static uint64_t *ring;
static size_t size;
static process_slot *slot; /* NULL while unrecorded */
static uint64_t head;
static uint64_t next_skip;
static uint32_t events_to_cancel; /* Once the reader has read this many, it has cancelled the earlier skips */

static bool map_over(void *address, size_t bytes, int file, size_t offset)
{
    const int flags = MAP_FIXED | (file < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED);
    return SYSTEM_CALL(mmap, address, bytes, PROT_READ | PROT_WRITE, flags, file, offset) == (int64_t)address;
}

static struct flock lock_byte(int command, uint32_t byte)
{
    struct flock lock = {.l_type = F_WRLCK, .l_start = byte, .l_len = 1};
    SYSTEM_CALL(fcntl, descriptor, command, &lock);
    return lock;
}

static void end_process(void)
{
    SYSTEM_CALL(kill, SYSTEM_CALL(getpid, 0), SIGKILL);
}

void ring_obey_end(void)
{
    if (shared->phase == PHASE_ENDED)
        end_process();
}

/* An exec drops the lock. Either this process sees the end, or the guard sees the launch. */
void ring_begin_launch(void)
{
    shared->launches++;
    ring_obey_end();
}

/* From now on the words go to memory that nobody reads. */
static void stop_recording(void)
{
    slot = NULL;
    head = next_skip = events_to_cancel = 0;
    size = SMALL_RING_WORDS;
    map_over(ring, RING_ADDRESS_BYTES, -1, 0);
}

static void take_slot(uint32_t index)
{
    uint32_t used = shared->slots_used;
    while (used <= index && !atomic_compare_exchange_weak(&shared->slots_used, &used, index + 1))
        continue;
    size = ring_words(index);
    if (!map_over(ring, size * sizeof(uint64_t), descriptor, ring_offset(index)) ||
        !map_over(ring + size, size * sizeof(uint64_t), descriptor, ring_offset(index))) {
        stop_recording();
        return;
    }
    lock_byte(F_SETLK, index);
    slot = &shared->slots[index];
    slot->ticket = shared->tickets++;
    slot->state = SLOT_LIVE;
    shared->arrivals++;
}

static void claim_slot(void)
{
    stop_recording();
    for (uint32_t index = 0; index < MAX_PROCESSES && shared->phase == PHASE_RECORDING; index++) {
        uint32_t expected = SLOT_FREE;
        if (atomic_compare_exchange_strong(&shared->slots[index].state, &expected, SLOT_CLAIMED)) {
            take_slot(index);
            break;
        }
    }
    shared->unrecorded += !slot;
    /* Checked after taking the lock, so that either this process sees the end or the guard sees the lock. */
    ring_obey_end();
}

const char *ring_attach(int session_descriptor, void *session_address, void *ring_address)
{
    descriptor = session_descriptor;
    shared = session_address;
    ring = ring_address;
    if (!shared || !ring || !map_over(shared, sizeof(session), descriptor, 0))
        return "there is no room for the shared memory";
    if (shared->version != SESSION_VERSION)
        return "the recorder comes from another version of Warmbit";
    claim_slot();
    return NULL;
}

void ring_after_fork(void)
{
    shared->forks++;
    claim_slot();
}

/* A reader that has kept this process waiting before is slow, so the pauses lengthen. */
static void wait_for_reader(unsigned pauses_so_far)
{
    const struct timespec pause = {.tv_nsec = PAUSE_NANOSECONDS << (pauses_so_far < 4 ? pauses_so_far : 4)};
    SYSTEM_CALL(nanosleep, &pause);
    const bool reader_gone = lock_byte(F_GETLK, READER_LOCK).l_type == F_UNLCK;
    if (shared->phase == PHASE_RELEASED)
        stop_recording();
    else if (reader_gone)
        end_process();
}

static uint64_t *next_place(void)
{
    return ring + (head & (size - 1));
}

uint64_t *ring_reserve(size_t words)
{
    /* A full large ring keeps its reader busy for long, and each wake-up takes time from it. */
    for (unsigned pauses = size == LARGE_RING_WORDS ? 3 : 0; slot && head + words > slot->tail + size;
         pauses++)
        wait_for_reader(pauses);
    return next_place();
}

uint64_t ring_position(const uint64_t *place)
{
    return head + (uint64_t)(place - next_place());
}

void ring_publish(const uint64_t *end)
{
    if (!slot)
        return;
    head = ring_position(end);
    atomic_store_explicit(&slot->head, head, memory_order_release);
}

static void add_event(event_kind kind, uint64_t bytes)
{
    while (slot && slot->events_written - slot->events_read == MAX_EVENTS)
        wait_for_reader(0);
    if (!slot)
        return;
    slot->events[slot->events_written % MAX_EVENTS] =
        (ring_event){head, slot->instructions, bytes, kind, shared->tickets++};
    slot->events_written++;
    if (cancels_skips(kind))
        events_to_cancel = slot->events_written;
}

void ring_event_here(event_kind kind)
{
    add_event(kind, 0);
}

void ring_announce_string(uint64_t bytes)
{
    add_event(EVENT_LONG_STRING, bytes);
}

void ring_add_instructions(uint64_t count)
{
    if (slot)
        atomic_store_explicit(&slot->instructions, slot->instructions + count, memory_order_release);
}

/* The first that is worth beginning, or NULL. */
static const skip_range *coming_skip(uint64_t overrun)
{
    const uint64_t written = slot->skips_written, cancelled = slot->skips_cancelled;
    next_skip = cancelled > next_skip ? cancelled : next_skip;
    /* Older ones lie behind the reader, which may be writing over them. */
    if (written > next_skip + MAX_SKIPS / 2)
        next_skip = written - MAX_SKIPS / 2;
    while (next_skip < written && slot->skips[next_skip % MAX_SKIPS].end <= slot->instructions + overrun)
        next_skip++;
    return next_skip < written ? &slot->skips[next_skip % MAX_SKIPS] : NULL;
}

ring_order ring_next_order(uint64_t overrun)
{
    for (; slot; wait_for_reader(0)) {
        if ((int32_t)(slot->events_read - events_to_cancel) < 0)
            return (ring_order){false, UINT64_MAX};
        /* The horizon is read first: any skip before it has been written by then. */
        const uint64_t now = slot->instructions, horizon = slot->horizon;
        const skip_range *const skip = coming_skip(overrun);
        if (skip)
            return skip->start <= now ? (ring_order){true, skip->end - overrun - now}
                                      : (ring_order){false, skip->start - now};
        if (!horizon || now < horizon)
            return (ring_order){false, horizon ? horizon - now : UINT64_MAX};
    }
    return (ring_order){true, UINT64_MAX};
}
