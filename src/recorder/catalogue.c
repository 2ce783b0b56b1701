/* Finds or adds a block in the session's table. Processes do so without locks, since any of them may be
 * killed at any moment. At worst two add the same block, and it has two ids. */
#include "base/hash.h"
#include "recorder/recorder.h"

#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcbase.h>

enum { MAX_CODE_BYTES = MAX_BLOCK_INSTRUCTIONS * 32, FILE_CACHE_SLOTS = 256 };

static const size_t identity_offset = offsetof(recorded_block, address);

/* 0 if the arena is full. */
static uint32_t copy_to_arena(const void *data, size_t bytes)
{
    const uint32_t units = (uint32_t)((bytes + ARENA_ALIGNMENT - 1) / ARENA_ALIGNMENT);
    const uint32_t position = shared->overflowed ? 0 : atomic_fetch_add(&shared->arena_used, units);
    if (position == 0 || position + units > ARENA_BYTES / ARENA_ALIGNMENT)
        return 0;
    VG_(memcpy)(arena_at(shared, position), data, bytes);
    return position;
}

static void locate_in_file(recorded_block *block)
{
    static uint32_t names[FILE_CACHE_SLOTS];
    const NSegment *const segment = VG_(am_find_nsegment)(block->address);
    const HChar *const name = segment ? VG_(am_get_filename)(segment) : NULL;
    if (!name)
        return;
    uint32_t *const cached = &names[segment->ino % FILE_CACHE_SLOTS];
    if (!*cached || VG_(strcmp)(arena_at(shared, *cached), name) != 0)
        *cached = copy_to_arena(name, VG_(strlen)(name) + 1);
    block->file = *cached;
    block->file_offset = (uint32_t)(block->address - segment->start + (Addr)segment->offset);
}

static uint32_t add_block(recorded_block *block, size_t bytes, _Atomic uint32_t *bucket)
{
    locate_in_file(block);
    const uint32_t position = copy_to_arena(block, bytes);
    const uint32_t id = position ? shared->blocks++ : MAX_BLOCKS;
    if (id >= MAX_BLOCKS) {
        shared->overflowed = true;
        return 0;
    }
    recorded_block *const added = arena_at(shared, position);
    added->id = id;
    shared->directory[id] = position;
    added->next = *bucket;
    while (!atomic_compare_exchange_weak(bucket, &added->next, position))
        continue;
    return id;
}

uint32_t catalogue_block(Addr address, const recorded_instruction *instructions, uint16_t count)
{
    static uint64_t room[(sizeof(recorded_block) + MAX_BLOCK_INSTRUCTIONS * sizeof(recorded_instruction) +
                          MAX_CODE_BYTES) /
                             sizeof(uint64_t) +
                         1];
    recorded_block *const block = (recorded_block *)room;
    *block = (recorded_block){.address = address, .count = count};
    for (uint16_t i = 0; i < count; i++) {
        block->instructions[i] = instructions[i];
        block->code_size = (uint16_t)(block->code_size + instructions[i].length);
    }
    uint8_t *const code = (uint8_t *)(block->instructions + count);
    VG_(memcpy)(code, (const void *)address, block->code_size);

    const size_t bytes = (size_t)(code + block->code_size - (uint8_t *)block);
    const char *const identity = (const char *)block + identity_offset;
    const uint64_t hash = hash_bytes(HASH_START, identity, bytes - identity_offset);
    _Atomic uint32_t *const bucket = &shared->buckets[hash_to_bits(hash, BLOCK_BUCKET_BITS)];
    for (uint32_t position = *bucket; position;) {
        const recorded_block *const known = arena_at(shared, position);
        if (known->address == address &&
            VG_(memcmp)((const char *)known + identity_offset, identity, bytes - identity_offset) == 0)
            return known->id;
        position = known->next;
    }
    return add_block(block, bytes, bucket);
}
