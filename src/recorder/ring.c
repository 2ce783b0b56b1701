/* This process's ring. Both sides poll with short sleeps: the ring holds milliseconds of execution, so a
 * wake-up call would cost more than it saves, and nothing spins when there is only one core. */
#include "recorder/recorder.h"

#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcassert.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_machine.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

/* Publish at least this often, so that the reader can work meanwhile. */
enum { BATCH_WORDS = 1 << 17, PAUSE_NANOSECONDS = 200000, WRITE_LOCK = 1, NO_LOCK = 2 };

/* The kernel's struct flock, which Valgrind's headers leave out on this platform. */
typedef struct record_lock {
    int16_t type, whence;
    int64_t start, length;
    int32_t pid;
} record_lock;

session *shared;
static Int descriptor;
static uint64_t *ring; /* Mapped twice in a row, so that a write never has to wrap */
static size_t size;
static process_slot *slot; /* NULL while unrecorded */
static uint64_t head;

static Word system_call(Word number, Word a, Word b, Word c, Word d, Word e, Word f)
{
    register Word r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
}

/* The address range was reserved through Valgrind, which therefore keeps the program out of it. */
static void map_over(void *address, size_t bytes, Int file, size_t offset)
{
    const Word flags = VKI_MAP_FIXED | (file < 0 ? VKI_MAP_PRIVATE | VKI_MAP_ANONYMOUS : VKI_MAP_SHARED);
    if (system_call(__NR_mmap, (Word)address, (Word)bytes, VKI_PROT_READ | VKI_PROT_WRITE, flags, file,
                    (Word)offset) != (Word)address)
        VG_(tool_panic)("cannot map the shared memory");
}

static record_lock lock_byte(Word command, uint32_t byte)
{
    record_lock lock = {.type = WRITE_LOCK, .start = byte, .length = 1};
    system_call(__NR_fcntl, descriptor, command, (Word)&lock, 0, 0, 0);
    return lock;
}

static void end_process(void)
{
    system_call(__NR_kill, VG_(getpid)(), VKI_SIGKILL, 0, 0, 0, 0);
}

static void stop_recording(void)
{
    slot = NULL;
    head = 0;
    size = SMALL_RING_WORDS;
    map_over(ring, 2 * (size_t)LARGE_RING_WORDS * sizeof(uint64_t), -1, 0);
}

static void claim_slot(void)
{
    stop_recording();
    for (uint32_t index = 0; index < MAX_PROCESSES && shared->phase == PHASE_RECORDING; index++) {
        uint32_t expected = SLOT_FREE;
        if (!atomic_compare_exchange_strong(&shared->slots[index].state, &expected, SLOT_CLAIMED))
            continue;
        uint32_t used = shared->slots_used;
        while (used <= index && !atomic_compare_exchange_weak(&shared->slots_used, &used, index + 1))
            continue;
        lock_byte(VKI_F_SETLK, index);
        slot = &shared->slots[index];
        size = ring_words(index);
        map_over(ring, size * sizeof(uint64_t), descriptor, ring_offset(index));
        map_over(ring + size, size * sizeof(uint64_t), descriptor, ring_offset(index));
        slot->ticket = shared->tickets++;
        slot->state = SLOT_LIVE;
        shared->arrivals++;
        break;
    }
    shared->unrecorded += !slot;
    /* Checked after taking the lock, so that either this process sees the end or the guard sees the lock. */
    if (shared->phase == PHASE_ENDED)
        end_process();
}

static void *address_as_given(void *address)
{
    return address;
}

static void *address_in_result(SysRes result)
{
    return sr_isError(result) ? NULL : (void *)sr_Res(result);
}

/* NULL on failure. Valgrind returns an address up to 3.20, and a SysRes from 3.21. */
static void *reserve_addresses(size_t bytes)
{
    const __auto_type reserved = VG_(am_shadow_alloc)(bytes);
    return _Generic(reserved, SysRes : address_in_result, default : address_as_given)(reserved);
}

void ring_attach(Int session_descriptor)
{
    descriptor = session_descriptor;
    shared = reserve_addresses(sizeof(session));
    ring = reserve_addresses(2 * (size_t)LARGE_RING_WORDS * sizeof(uint64_t));
    if (!shared || !ring)
        VG_(tool_panic)("no address space for the shared memory");
    map_over(shared, sizeof(session), descriptor, 0);
    if (shared->version != SESSION_VERSION)
        VG_(tool_panic)("the recorder comes from another version of Warmbit");
    claim_slot();
}

void ring_after_fork(ThreadId thread)
{
    (void)thread;
    shared->forks++;
    claim_slot();
}

/* A reader that has kept this process waiting before is slow, so the pauses lengthen. */
static void wait_for_reader(unsigned pauses_so_far)
{
    const struct vki_timespec pause = {.tv_nsec = PAUSE_NANOSECONDS
                                                  << (pauses_so_far < 4 ? pauses_so_far : 4)};
    system_call(__NR_nanosleep, (Word)&pause, 0, 0, 0, 0, 0);
    const bool reader_gone = lock_byte(VKI_F_GETLK, READER_LOCK).type == NO_LOCK;
    if (shared->phase == PHASE_RELEASED)
        stop_recording();
    else if (reader_gone)
        end_process();
}

void ring_resume(ThreadId thread, ULong blocks_done)
{
    (void)blocks_done;
    for (unsigned pauses = 0; slot && head + BATCH_WORDS + RING_SLACK_WORDS > slot->tail + size; pauses++)
        wait_for_reader(pauses);
    const uint64_t *const cursor = ring + (head & (size - 1));
    const uint64_t *const cursor_and_limit[] = {cursor, cursor + BATCH_WORDS};
    VG_(set_shadow_regs_area)
    (thread, 1, CURSOR_OFFSET, sizeof cursor_and_limit, (const UChar *)cursor_and_limit);
}

void ring_pause(ThreadId thread, ULong blocks_done)
{
    (void)blocks_done;
    if (!slot)
        return;
    const uint64_t *cursor;
    VG_(get_shadow_regs_area)(thread, (UChar *)&cursor, 1, CURSOR_OFFSET, sizeof cursor);
    const uint64_t written = (uint64_t)(cursor - (ring + (head & (size - 1))));
    tl_assert(written <= BATCH_WORDS + RING_SLACK_WORDS);
    head += written;
    atomic_store_explicit(&slot->head, head, memory_order_release);
}

void ring_event_here(event_kind kind)
{
    while (slot && slot->events_written - slot->events_read == MAX_EVENTS)
        wait_for_reader(0);
    if (!slot)
        return;
    slot->events[slot->events_written % MAX_EVENTS] = (ring_event){head, kind, shared->tickets++};
    slot->events_written++;
}
