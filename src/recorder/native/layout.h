/* Where things lie in a recorded process. The program's addresses are the same on every host and in every
 * run.
 *
 *     mappings, downward | words | state | tables | translated code | a PIE program, then its heap | ... |
 * stack
 *
 * The recorder's area is in the middle so that most operands relative to RIP stay within reach of a copy. All
 * of it is far from where the kernel puts the recorder's own code, and from where sanitizers put their
 * shadow.
 */
#ifndef NATIVE_LAYOUT_H
#define NATIVE_LAYOUT_H

#include <stdint.h>

#define PAGE_BYTES UINT64_C(4096)
#define MEGABYTE (UINT64_C(1) << 20)

/* Words are written upward to this address, and a little past it. Its low half is 0, which makes the cursor's
 * negative until then. */
#define WORDS_LIMIT UINT64_C(0x4f0000000000)
#define AREA_START (WORDS_LIMIT - 2 * MEGABYTE)
#define STATE_ADDRESS (WORDS_LIMIT + 4 * MEGABYTE)
#define TABLES_START (WORDS_LIMIT + 8 * MEGABYTE)
#define CODE_START (WORDS_LIMIT + 16 * MEGABYTE)
#define AREA_END (CODE_START + 256 * MEGABYTE)

#define MAPPINGS_START UINT64_C(0x110000000000)
#define MAPPINGS_END (AREA_START - 2 * MEGABYTE)
#define PIE_ADDRESS (WORDS_LIMIT + 512 * MEGABYTE)
#define STACK_LIMIT UINT64_C(0x4f8000000000)
#define STACK_END UINT64_C(0x4ffffffff000)

static inline uint64_t page_start(uint64_t address)
{
    return address & ~(PAGE_BYTES - 1);
}

static inline uint64_t page_end(uint64_t address)
{
    return page_start(address + PAGE_BYTES - 1);
}

#endif
