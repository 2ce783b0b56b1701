/* Where pages lie in physical memory. It is a fixed shuffle, so it has no state to warm. */
#ifndef MODEL_MEMORY_PAGE_MAP_H
#define MODEL_MEMORY_PAGE_MAP_H

#include "base/hash.h"

/* Only this many bits of a page's number are shuffled. The rest stay, and keep the map one to one. */
enum {
    FRAME_BITS = 20,
    FRAME_MASK = (1 << FRAME_BITS) - 1,
    FRAME_MULTIPLIER = 0x9e377,
    FRAME_INVERSE = 0x3e647
};
_Static_assert(((uint64_t)FRAME_MULTIPLIER * FRAME_INVERSE & FRAME_MASK) == 1, "the shuffle must be undone");

/* Each step undoes itself but the multiplication. */
static inline uint64_t shuffle_frame(uint64_t address, uint32_t page_shift, uint64_t multiplier)
{
    const uint64_t page = address >> page_shift, salt = hash_to_bits(page >> FRAME_BITS, FRAME_BITS);
    uint64_t frame = (page & FRAME_MASK) ^ salt;
    for (int round = 0; round < 2; round++)
        frame = (frame ^ frame >> FRAME_BITS / 2) * multiplier & FRAME_MASK;
    frame ^= frame >> FRAME_BITS / 2 ^ salt;
    return address ^ ((page ^ frame) & FRAME_MASK) << page_shift;
}

/* A `page_shift` of 0 leaves addresses as they are. */
static inline uint64_t physical_address(uint64_t address, uint32_t page_shift)
{
    return page_shift ? shuffle_frame(address, page_shift, FRAME_MULTIPLIER) : address;
}

static inline uint64_t virtual_address(uint64_t address, uint32_t page_shift)
{
    return page_shift ? shuffle_frame(address, page_shift, FRAME_INVERSE) : address;
}

#endif
