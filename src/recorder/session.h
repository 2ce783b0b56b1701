/* The shared memory between recorded processes and Warmbit: one sparse file that holds a `session`, then a
 * ring of words per process.
 *
 * Blocks are described once for all processes, so a fork or a second run of one program adds nothing.
 * A process holds a record lock on the byte of its slot, and Warmbit one on READER_LOCK. The kernel drops
 * such a lock at exit and at exec, which is how each side learns that the other is gone. */
#ifndef RECORDER_SESSION_H
#define RECORDER_SESSION_H

#include "recorder/words.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    SESSION_VERSION = 5,
    MAX_PROCESSES = 4096,
    READER_LOCK = MAX_PROCESSES,
    MAX_EVENTS = 64,
    MAX_SKIPS = 64, /* Half of them may lie ahead of the reader */
    BLOCK_BUCKET_BITS = 18,
    ARENA_BYTES = 1 << 30,
    ARENA_ALIGNMENT = 8,
    /* A large ring lets the program run on while a sample is simulated. Crowds get small ones. */
    LARGE_RING_WORDS = 1 << 22,
    SMALL_RING_WORDS = 1 << 19,
    LARGE_RINGS = 3,
};

/* In place of the kernel's 16 random bytes for a process, which would make runs differ. */
#define FIXED_RANDOM_BYTES "the same 16 here"

/* What <warmbit/region.h> and Valgrind's own header write. */
#define REQUEST_CODE                                                                                       \
    {                                                                                                      \
        0x48, 0xc1, 0xc7, 3, 0x48, 0xc1, 0xc7, 13, 0x48, 0xc1, 0xc7, 61, 0x48, 0xc1, 0xc7, 51, 0x48, 0x87, \
            0xdb                                                                                           \
    }

typedef enum slot_state { SLOT_FREE, SLOT_CLAIMED, SLOT_LIVE } slot_state;

typedef enum event_kind {
    EVENT_YIELD, /* The process goes to the back of the line, as it does around waiting for a child */
    EVENT_REGION_BEGIN,
    EVENT_REGION_END,
    EVENT_WORDS_AGAIN, /* After instructions that were only counted */
    EVENT_LONG_STRING, /* A string instruction is about to move many bytes, which a count would not show */
} event_kind;

/* What follows such an event may not be what the reader expected when it ordered its skips. */
static inline bool cancels_skips(event_kind kind)
{
    return kind < EVENT_WORDS_AGAIN;
}

typedef struct ring_event {
    uint64_t position;     /* In words since the process began */
    uint64_t instructions; /* As in the slot, at that point */
    uint64_t bytes;        /* Of a long string */
    uint32_t kind;
    uint32_t ticket;
} ring_event;

typedef struct process_slot {
    _Alignas(64) _Atomic uint64_t head; /* Words written */
    _Atomic uint64_t
        instructions; /* Run, whether written or only counted; 0 from a recorder that never skips */
    _Atomic uint32_t events_written;
    _Alignas(64) _Atomic uint64_t tail; /* Words read */
    _Atomic uint32_t events_read;
    _Alignas(64) _Atomic uint32_t state;
    uint32_t ticket; /* Its place in the line for the one simulated core */
    ring_event events[MAX_EVENTS];
    /* From the reader, in instructions since the process began. A recorder may write more than it must. */
    _Atomic uint64_t horizon; /* What follows is undecided, so the process should wait there; 0 for none */
    _Atomic uint64_t skips_written, skips_cancelled;
    skip_range skips[MAX_SKIPS];
} process_slot;

typedef struct recorded_instruction {
    uint8_t length;
    uint8_t loads, stores;
    uint8_t load_size, store_size;
} recorded_instruction;

typedef enum block_kind { BLOCK_PLAIN, BLOCK_STRING, BLOCK_LINES } block_kind; /* See string_lines.h */

typedef struct recorded_block {
    uint32_t next; /* In its hash bucket, as an arena position; 0 ends the chain */
    uint32_t id;
    uint32_t file; /* Arena position of the name of the file that it was mapped from, or 0 */
    uint32_t file_offset;
    /* From here on, blocks that are the same are the same bytes. */
    uint64_t address;
    uint16_t code_size;
    uint8_t count;
    uint8_t kind;
    recorded_instruction instructions[]; /* Followed by the code */
} recorded_block;

typedef enum session_phase {
    PHASE_RECORDING,
    PHASE_RELEASED, /* Nobody reads any more; processes carry on */
    PHASE_ENDED,    /* Processes must end */
} session_phase;

typedef enum recorder_kind { RECORDER_NATIVE, RECORDER_VALGRIND, RECORDER_COUNT } recorder_kind;

typedef struct recording_options {
    recorder_kind recorder;
    bool shows_host_cpu;
    bool
        counts_rounds; /* Of a repeated string instruction, each as an instruction, as plans of format 1 do */
} recording_options;

typedef struct session {
    uint32_t version;
    recording_options options;
    _Atomic uint32_t phase;
    _Atomic uint32_t tickets;
    _Atomic uint32_t slots_used; /* No slot from here on was ever claimed */
    _Atomic uint32_t arrivals;   /* Slots that went live */
    _Atomic uint32_t forks, threads;
    _Atomic uint32_t launches;   /* Processes on their way to the launcher, which hold no lock meanwhile */
    _Atomic uint32_t unrecorded; /* Processes that ran without a ring */
    _Atomic uint32_t overflowed; /* There were more blocks than ids, or than the arena holds */
    _Atomic uint32_t unknown_instructions;
    _Atomic uint32_t blocks;     /* The next id */
    _Atomic uint32_t arena_used; /* In units of ARENA_ALIGNMENT, as all arena positions are */
    uint64_t unknown_address;    /* Of the first instruction that the recorder could not run */
    uint8_t unknown_code[16];
    char unrecorded_reason[512];
    _Atomic uint32_t refusals;       /* Processes that the native recorder ended, since it could not go on */
    char refusal[512];               /* Why it ended the first */
    _Atomic bool is_refusal_written; /* Until then the reader must not end that process */
    process_slot slots[MAX_PROCESSES];
    _Atomic uint32_t buckets[1 << BLOCK_BUCKET_BITS];
    _Atomic uint32_t directory[MAX_BLOCKS]; /* Arena position by id; 0 until the block is complete */
    _Alignas(4096) char arena[ARENA_BYTES];
} session;

static inline void *arena_at(session *shared, uint32_t position)
{
    return shared->arena + (size_t)position * ARENA_ALIGNMENT;
}

static inline const uint8_t *recorded_code(const recorded_block *recorded)
{
    return (const uint8_t *)(recorded->instructions + recorded->count);
}

static inline size_t ring_words(uint32_t slot)
{
    return slot < LARGE_RINGS ? LARGE_RING_WORDS : SMALL_RING_WORDS;
}

/* In the file. ring_offset(MAX_PROCESSES) is the file's size. */
static inline size_t ring_offset(uint32_t slot)
{
    const size_t large = slot < LARGE_RINGS ? slot : LARGE_RINGS;
    return sizeof(session) +
           (large * LARGE_RING_WORDS + (slot - large) * SMALL_RING_WORDS) * sizeof(uint64_t);
}

#endif
