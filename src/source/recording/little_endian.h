/* Numbers of one to eight bytes at any alignment, lowest byte first. */
#ifndef SOURCE_RECORDING_LITTLE_ENDIAN_H
#define SOURCE_RECORDING_LITTLE_ENDIAN_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

static inline void store_little(uint8_t *to, uint64_t value, size_t width)
{
    const uint64_t ordered = htole64(value);
    memcpy(to, &ordered, width);
}

static inline uint64_t load_little(const uint8_t *from, size_t width)
{
    uint64_t ordered = 0;
    memcpy(&ordered, from, width);
    return le64toh(ordered);
}

/* 0, -1, 1, -2 ... become 0, 1, 2, 3 ... */
static inline uint64_t fold_sign(uint64_t value)
{
    return value << 1 ^ -(value >> 63);
}

static inline uint64_t unfold_sign(uint64_t folded)
{
    return folded >> 1 ^ -(folded & 1);
}

#endif
