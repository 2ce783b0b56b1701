/* Processes take turns by ticket, and a turn lasts until the process waits for a child, ends or stalls. A
 * command whose processes run one after another is therefore read in the same order every time. */
#include "source/live/rings.h"

#include "base/clock.h"
#include "source/live/cut.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { NOBODY = MAX_PROCESSES, SLICE_WORDS = 1 << 23 };
static const double stall_seconds = 2e-3;

bool rings_open(rings *all, recording_options how, failure *why)
{
    *all = (rings){.descriptor = memfd_create("warmbit-session", MFD_CLOEXEC), .current = NOBODY};
    struct flock lock = {.l_type = F_WRLCK, .l_start = READER_LOCK, .l_len = 1};
    void *mapped = MAP_FAILED;
    if (all->descriptor >= 0 && ftruncate(all->descriptor, (off_t)ring_offset(MAX_PROCESSES)) == 0 &&
        fcntl(all->descriptor, F_SETLK, &lock) == 0)
        mapped = mmap(NULL, sizeof(session), PROT_READ | PROT_WRITE, MAP_SHARED, all->descriptor, 0);
    if (mapped == MAP_FAILED)
        return fail(why, "cannot set up shared memory for the recorder: %s%s", strerror(errno),
                    errno == EFBIG ? " (it is a large sparse file; raise ulimit -f)" : "");
    all->shared = mapped;
    all->shared->version = SESSION_VERSION;
    all->shared->options = how;
    all->shared->blocks = FIRST_BLOCK_ID;
    all->shared->arena_used = 1;
    all->shared->launches = 1;
    all->readers = allocate(MAX_PROCESSES, sizeof(ring_reader));
    all->ids = allocate(STRETCH_ROOM, sizeof(uint32_t));
    return true;
}

static size_t ring_bytes(uint32_t slot)
{
    return ring_words(slot) * sizeof(uint64_t);
}

static void unmap_ring(rings *all, uint32_t slot)
{
    if (all->readers[slot].words)
        munmap((void *)all->readers[slot].words, 2 * ring_bytes(slot));
    all->readers[slot].words = NULL;
}

void rings_release(rings *all)
{
    if (all->shared) {
        for (uint32_t slot = 0; slot < MAX_PROCESSES; slot++)
            unmap_ring(all, slot);
        munmap(all->shared, sizeof(session));
    }
    if (all->descriptor >= 0)
        close(all->descriptor);
    free(all->readers);
    free(all->ids);
}

static bool attach(rings *all, uint32_t slot, failure *why)
{
    const size_t bytes = ring_bytes(slot);
    char *const base = mmap(NULL, 2 * bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    for (size_t half = 0; half < 2; half++)
        if (base == MAP_FAILED || mmap(base + half * bytes, bytes, PROT_READ, MAP_SHARED | MAP_FIXED,
                                       all->descriptor, (off_t)ring_offset(slot)) == MAP_FAILED)
            return fail(why, "cannot map a process's ring: %s", strerror(errno));
    all->readers[slot] = (ring_reader){
        .words = (const uint64_t *)base,
        .space = (uint64_t)(all->attached++ % SPACES) << SPACE_SHIFT,
        .ticket = all->shared->slots[slot].ticket,
    };
    return true;
}

static bool attach_arrivals(rings *all, failure *why)
{
    const uint32_t arrivals = all->shared->arrivals;
    if (arrivals == all->arrivals || all->closed)
        return true;
    all->arrivals = arrivals;
    for (uint32_t slot = 0; slot < all->shared->slots_used; slot++)
        if (!all->readers[slot].words && all->shared->slots[slot].state == SLOT_LIVE &&
            !attach(all, slot, why))
            return false;
    return true;
}

static void recycle(rings *all, uint32_t slot)
{
    unmap_ring(all, slot);
    if (all->closed)
        return; /* Its process may still be writing */
    fallocate(all->descriptor, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)ring_offset(slot),
              (off_t)ring_bytes(slot));
    process_slot *const shared = &all->shared->slots[slot];
    shared->head = shared->tail = shared->instructions = 0;
    shared->horizon = shared->skips_written = shared->skips_cancelled = 0;
    shared->events_written = shared->events_read = 0;
    shared->state = SLOT_FREE;
}

static bool is_running(const rings *all, uint32_t slot)
{
    struct flock lock = {.l_type = F_WRLCK, .l_start = slot, .l_len = 1};
    return fcntl(all->descriptor, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

/* What a process has written and Warmbit has not read, up to its next event. */
typedef struct backlog {
    uint64_t head;
    size_t words;
    uint64_t
        instructions; /* With those that were only counted, which come after the words. It may be too low. */
    const ring_event *event;
} backlog;

static backlog backlog_of(const rings *all, uint32_t slot)
{
    process_slot *const shared = &all->shared->slots[slot];
    const ring_reader *const reader = &all->readers[slot];
    /* In this order: whatever comes before each has been written by the time that it is. */
    const uint64_t run = all->closed ? reader->final_instructions : shared->instructions;
    backlog found = {.head = all->closed ? reader->final_head : shared->head};
    if (shared->events_read != shared->events_written)
        found.event = &shared->events[shared->events_read % MAX_EVENTS];
    if (found.event && found.event->position > found.head)
        found.event = NULL;
    found.words = (found.event ? found.event->position : found.head) - reader->tail;
    const uint64_t end = found.event ? found.event->instructions : run;
    found.instructions = end > reader->instructions ? end - reader->instructions : 0;
    return found;
}

/* Whether reading now gives the same stretch as reading later would. */
static bool is_ready(rings *all, uint32_t slot, uint64_t wanted)
{
    ring_reader *const reader = &all->readers[slot];
    const backlog waiting = backlog_of(all, slot);
    if (waiting.words >= STRETCH_WORDS || waiting.event || waiting.instructions >= wanted)
        return true;
    reader->gone = reader->gone || !is_running(all, slot);
    return reader->gone;
}

static uint32_t first_in_line(rings *all, uint32_t except, uint64_t wanted)
{
    uint32_t first = NOBODY;
    for (uint32_t slot = 0; slot < all->shared->slots_used; slot++) {
        const ring_reader *const reader = &all->readers[slot];
        if (reader->words && slot != except &&
            (first == NOBODY || reader->ticket < all->readers[first].ticket) && is_ready(all, slot, wanted))
            first = slot;
    }
    return first;
}

static bool has_stalled(rings *all)
{
    const process_slot *const shared = &all->shared->slots[all->current];
    const uint64_t work = shared->head + shared->instructions;
    const double now = clock_seconds();
    if (work != all->last_work) {
        all->last_work = work;
        all->last_progress = now;
    }
    return now - all->last_progress > stall_seconds;
}

void rings_steer(rings *all, const skip_orders *orders)
{
    _Static_assert(MOST_SKIPS_AHEAD <= MAX_SKIPS / 2, "a recorder looks at only the newest half");
    if (all->current == NOBODY)
        return;
    ring_reader *const reader = &all->readers[all->current];
    process_slot *const shared = &all->shared->slots[all->current];
    for (const skip_range *skip = orders->skips; skip < orders->skips + orders->count; skip++) {
        const uint64_t start = skip->start > orders->here ? skip->start : orders->here;
        const skip_range own = {reader->instructions + (start - orders->here),
                                reader->instructions + (skip->end - orders->here)};
        if (own.end <= reader->ordered_until)
            continue;
        shared->skips[shared->skips_written % MAX_SKIPS] = own;
        shared->skips_written++;
        reader->ordered_until = own.end;
    }
    atomic_store_explicit(&shared->horizon, reader->instructions + (orders->horizon - orders->here),
                          memory_order_release);
}

static void cancel_skips(rings *all)
{
    process_slot *const shared = &all->shared->slots[all->current];
    shared->skips_cancelled = shared->skips_written;
    shared->horizon = all->readers[all->current].ordered_until = 0;
}

/* Whether the process that has the core can be read now. */
static bool schedule(rings *all, uint64_t wanted)
{
    const uint32_t holder = all->current;
    const bool ready = holder != NOBODY && is_ready(all, holder, wanted);
    if (holder != NOBODY && (ready ? all->slice_words < SLICE_WORDS : !has_stalled(all)))
        return ready;
    all->slice_words = 0;
    const uint32_t next = ready && !is_running(all, holder) ? NOBODY : first_in_line(all, holder, wanted);
    if (next == NOBODY)
        return ready;
    if (holder != NOBODY) {
        all->readers[holder].ticket = all->shared->tickets++;
        cancel_skips(all);
    }
    all->current = next;
    return true;
}

/* Returns whether there is something to hand on. */
static bool take_event(rings *all, const ring_event *event, stretch *found)
{
    const ring_event taken = *event;
    static const stretch_kind kinds[] = {[EVENT_REGION_BEGIN] = STRETCH_REGION_BEGIN,
                                         [EVENT_REGION_END] = STRETCH_REGION_END,
                                         [EVENT_WORDS_AGAIN] = STRETCH_CODE,
                                         [EVENT_LONG_STRING] = STRETCH_LONG_STRING};
    if (cancels_skips(taken.kind))
        cancel_skips(all);
    all->shared->slots[all->current].events_read++;
    if (taken.kind != EVENT_YIELD) {
        *found = (stretch){.kind = kinds[taken.kind], .string_bytes = taken.bytes};
        return found->kind != STRETCH_CODE;
    }
    all->readers[all->current].ticket = taken.ticket;
    all->current = NOBODY;
    return false;
}

bool rings_poll(rings *all, uint64_t wanted, stretch *found, failure *why)
{
    *found = (stretch){.kind = STRETCH_CODE};
    /* Only now is the caller done with the last stretch, and with those that last no longer. */
    _Static_assert(LASTING_WORDS + STRETCH_ROOM < SMALL_RING_WORDS / 2, "a recorder may reserve half a ring");
    if (all->current != NOBODY && all->readers[all->current].tail > LASTING_WORDS)
        atomic_store_explicit(&all->shared->slots[all->current].tail,
                              all->readers[all->current].tail - LASTING_WORDS, memory_order_release);
    for (;;) {
        if (!attach_arrivals(all, why))
            return false;
        if (!schedule(all, wanted)) {
            found->kind = all->closed ? STRETCH_END : STRETCH_CODE;
            return true;
        }
        ring_reader *const reader = &all->readers[all->current];
        const backlog waiting = backlog_of(all, all->current);
        if (waiting.words) {
            *found = cut_stretch(reader->words + (reader->tail & (ring_words(all->current) - 1)),
                                 waiting.words, wanted, all->ids);
            found->space = reader->space;
            /* A ring is unmapped once it is empty. */
            found->is_lasting = waiting.words > LASTING_WORDS + STRETCH_ROOM;
            reader->tail += found->word_count;
            reader->instructions += found->instructions;
            all->slice_words += found->word_count;
            return true;
        }
        if (waiting.instructions) {
            *found = (stretch){.kind = STRETCH_COUNTED, .instructions = waiting.instructions};
            reader->instructions += waiting.instructions;
            return true;
        }
        if (!waiting.event) {
            recycle(all, all->current);
            all->current = NOBODY;
        } else if (take_event(all, waiting.event, found)) {
            return true;
        }
    }
}

uint32_t rings_close(rings *all)
{
    failure ignored; /* A process that cannot be attached now was left behind and has hardly begun */
    attach_arrivals(all, &ignored);
    uint32_t running = 0;
    for (uint32_t slot = 0; slot < all->shared->slots_used; slot++) {
        running += all->readers[slot].words && is_running(all, slot);
        all->readers[slot].gone = true;
        all->readers[slot].final_instructions = all->shared->slots[slot].instructions;
        all->readers[slot].final_head = all->shared->slots[slot].head;
    }
    all->closed = true;
    return running;
}
