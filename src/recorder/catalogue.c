/* Finds or adds a block in the session's table. Processes do so without locks, since any of them may be
 * killed at any moment. At worst two add the same block, and it has two ids. */
#include "recorder/catalogue.h"

#include "base/hash.h"

enum { MAX_CODE_BYTES = MAX_BLOCK_INSTRUCTIONS * 32, NAME_CACHE_BITS = 8 };

static const size_t identity_offset = offsetof(recorded_block, address);

/* 0 if the arena is full. */
static uint32_t copy_to_arena(const void *data, size_t bytes)
{
    const uint32_t units = (uint32_t)((bytes + ARENA_ALIGNMENT - 1) / ARENA_ALIGNMENT);
    const uint32_t position = shared->overflowed ? 0 : atomic_fetch_add(&shared->arena_used, units);
    if (position == 0 || position + units > ARENA_BYTES / ARENA_ALIGNMENT)
        return 0;
    __builtin_memcpy(arena_at(shared, position), data, bytes);
    return position;
}

/* Valgrind has no memcmp under that name. */
static bool are_equal(const void *one, const void *other, size_t bytes)
{
    size_t same = 0;
    while (same < bytes && ((const char *)one)[same] == ((const char *)other)[same])
        same++;
    return same == bytes;
}

uint32_t catalogue_name(const char *name)
{
    static uint32_t names[1 << NAME_CACHE_BITS];
    size_t bytes = 1;
    while (name[bytes - 1])
        bytes++;
    uint32_t *const cached = &names[hash_to_bits(hash_bytes(HASH_START, name, bytes), NAME_CACHE_BITS)];
    if (!*cached || !are_equal(arena_at(shared, *cached), name, bytes))
        *cached = copy_to_arena(name, bytes);
    return *cached;
}

static uint32_t add_block(recorded_block *block, size_t bytes, _Atomic uint32_t *bucket)
{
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

uint32_t catalogue_block(uint64_t address, block_kind kind, const recorded_instruction *instructions,
                         uint8_t count, code_origin origin)
{
    static uint64_t room[(sizeof(recorded_block) + MAX_BLOCK_INSTRUCTIONS * sizeof(recorded_instruction) +
                          MAX_CODE_BYTES) /
                             sizeof(uint64_t) +
                         1];
    recorded_block *const block = (recorded_block *)room;
    *block = (recorded_block){.file = origin.file,
                              .file_offset = origin.offset,
                              .address = address,
                              .count = count,
                              .kind = (uint8_t)kind};
    for (uint8_t i = 0; i < count; i++) {
        block->instructions[i] = instructions[i];
        block->code_size = (uint16_t)(block->code_size + instructions[i].length);
    }
    uint8_t *const code = (uint8_t *)(block->instructions + count);
    __builtin_memcpy(code, (const void *)address, block->code_size);

    const size_t bytes = (size_t)(code + block->code_size - (uint8_t *)block);
    const char *const identity = (const char *)block + identity_offset;
    const uint64_t hash = hash_bytes(HASH_START, identity, bytes - identity_offset);
    _Atomic uint32_t *const bucket = &shared->buckets[hash_to_bits(hash, BLOCK_BUCKET_BITS)];
    for (uint32_t position = *bucket; position;) {
        const recorded_block *const known = arena_at(shared, position);
        if (known->address == address &&
            are_equal((const char *)known + identity_offset, identity, bytes - identity_offset))
            return known->id;
        position = known->next;
    }
    return add_block(block, bytes, bucket);
}
