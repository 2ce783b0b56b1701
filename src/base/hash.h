/* A quick hash for tables and fingerprints (FNV-1a). It needs no libc, so the recorder can use it too. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

#define HASH_START UINT64_C(0xcbf29ce484222325)
#define HASH_MULTIPLIER UINT64_C(0x9e3779b97f4a7c15)

static inline uint64_t hash_bytes(uint64_t hash, const void *data, size_t size)
{
    const unsigned char *const bytes = data;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ bytes[i]) * UINT64_C(0x100000001b3);
    return hash;
}

static inline uint64_t hash_number(uint64_t hash, uint64_t number)
{
    return hash_bytes(hash, &number, sizeof number);
}

/* The top `bits` bits of a multiplicative hash; `bits` is 1 to 64. */
static inline uint64_t hash_to_bits(uint64_t value, unsigned bits)
{
    return value * HASH_MULTIPLIER >> (64 - bits);
}

/* 32 bits that look random even for a count, whose hashes alone would be evenly spaced. */
static inline uint64_t scramble(uint64_t number)
{
    const uint64_t product = number * HASH_MULTIPLIER;
    return hash_to_bits(product ^ product >> 32, 32);
}

#endif
