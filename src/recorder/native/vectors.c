#include "recorder/native/vectors.h"

#include "recorder/native/cpuid.h"
#include "recorder/native/regions.h"

#include <cpuid.h>
#include <string.h>

enum {
    LEGACY_BYTES = 512,
    HEADER_BYTES = 64,
    X87_AND_SSE = 3,
    PROTECTION_KEYS = 1 << 9, /* They stay in force in the recorder, which has no use for them */
    INITIAL_CONTROL = 0x37f,
    INITIAL_MXCSR = 0x1f80,
};

enum { SSE_PART = 1, YMM_PART = 2, MASK_PART = 5, ZMM_PART = 6, LATER_ZMM_PART = 7 };

/* The start of the area. */
typedef struct __attribute__((may_alias)) xsave_front {
    struct _libc_fpstate legacy; /* Its last bytes are the kernel's, which says there what follows */
    uint64_t present, reserved[7];
} xsave_front;

static uint64_t parts;
static uint32_t bytes = LEGACY_BYTES + HEADER_BYTES;

void vectors_init(void)
{
    if (!(cpuid_of_host(1, 0).ecx & bit_OSXSAVE))
        refuse("this processor has no xsave instruction");
    uint32_t low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    parts = ((uint64_t)high << 32 | low) & ~(uint64_t)PROTECTION_KEYS;
    if (cpuid_of_host(13, 0).ebx > bytes)
        bytes = cpuid_of_host(13, 0).ebx;
    if (bytes > MAX_XSAVE_BYTES)
        refuse("this processor has %u bytes of vector state, more than the recorder allows for", bytes);
}

uint64_t vector_parts(void)
{
    return parts;
}

uint32_t vector_bytes(void)
{
    return bytes;
}

void vectors_reset(program_state *cpu)
{
    *(xsave_front *)cpu->vectors =
        (xsave_front){.legacy = {.cwd = INITIAL_CONTROL, .mxcsr = INITIAL_MXCSR}, .present = X87_AND_SSE};
}

static struct _fpx_sw_bytes description(void)
{
    return (struct _fpx_sw_bytes){
        FP_XSTATE_MAGIC1, bytes + (uint32_t)FP_XSTATE_MAGIC2_SIZE, parts, bytes, {0}};
}

bool vectors_store(program_state *cpu, uint64_t address)
{
    const struct _fpx_sw_bytes described = description();
    memcpy(cpu->vectors + LEGACY_BYTES - sizeof described, &described, sizeof described);
    /* A handler may change the old registers without looking at the header. */
    ((xsave_front *)cpu->vectors)->present |= X87_AND_SSE;
    return copy_to_program(address, cpu->vectors, bytes) &&
           copy_to_program(address + bytes, &(uint32_t){FP_XSTATE_MAGIC2}, FP_XSTATE_MAGIC2_SIZE);
}

bool vectors_load(program_state *cpu, uint64_t address)
{
    vectors_reset(cpu);
    if (!address)
        return true;
    struct _fpx_sw_bytes described;
    if (!copy_from_program(cpu->vectors, address, LEGACY_BYTES))
        return false;
    memcpy(&described, cpu->vectors + LEGACY_BYTES - sizeof described, sizeof described);
    const bool is_extended = described.magic1 == FP_XSTATE_MAGIC1 && described.xstate_size == bytes;
    const bool was_read = !is_extended || copy_from_program(cpu->vectors, address, bytes);
    /* xrstor faults on bits that it does not know. */
    xsave_front *const front = (xsave_front *)cpu->vectors;
    front->present &= parts;
    front->legacy.mxcsr &= UINT16_MAX;
    memset(front->reserved, 0, sizeof front->reserved);
    return was_read;
}

/* A part of the state that holds a slice of each of several registers. */
static void read_slice(const void *saved, uint32_t part, size_t index, size_t size, uint8_t *to)
{
    const size_t start =
        part == SSE_PART ? offsetof(struct _libc_fpstate, _xmm) : cpuid_of_host(13, part).ebx;
    if (((const xsave_front *)saved)->present >> part & 1)
        memcpy(to, (const char *)saved + start + index * size, size);
    else
        memset(to, 0, size);
}

void vectors_read_register(const void *saved, uint8_t number, uint8_t *to)
{
    enum { OLDER_REGISTERS = 16, XMM = 16, YMM = 32, ZMM = 64 };
    if (number >= OLDER_REGISTERS) {
        read_slice(saved, LATER_ZMM_PART, number - OLDER_REGISTERS, ZMM, to);
        return;
    }
    read_slice(saved, SSE_PART, number, XMM, to);
    read_slice(saved, YMM_PART, number, YMM - XMM, to + XMM);
    read_slice(saved, ZMM_PART, number, ZMM - YMM, to + YMM);
}

void vectors_read_mask(const void *saved, uint8_t number, uint8_t *to)
{
    read_slice(saved, MASK_PART, number, sizeof(uint64_t), to);
}
