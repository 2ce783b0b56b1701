#include "recorder/native/cpuid.h"

#include "recorder/ring.h"

#include <cpuid.h>
#include <sys/auxv.h>

enum { ANY_SUBLEAF = UINT8_MAX, AVX_STATES = 7, FAST_STRINGS = 1 << 9, LEAST_SIGNAL_STACK = 3632 };
#define EXTENDED 0x80000000U

/* A cache in the form of leaf 4, with lines of 64 bytes. */
#define CACHE(type, level, ways, kilobytes)                                                  \
    {                                                                                        \
        (type) | (level) << 5 | 1 << 8, ((ways)-1U) << 22 | 63, (kilobytes)*16 / (ways)-1, 0 \
    }

enum {
    FEATURES_ECX = bit_SSE3 | bit_PCLMUL | bit_SSSE3 | bit_FMA | bit_CMPXCHG16B | bit_SSE4_1 | bit_SSE4_2 |
                   bit_MOVBE | bit_POPCNT | bit_AES | bit_XSAVE | bit_OSXSAVE | bit_AVX | bit_F16C,
    /* Those that every x86-64 processor has, from the FPU to SSE2 */
    FEATURES_EDX = 0x078bfbff,
    SYSCALL_NX_RDTSCP_64 = 0x28100800,
};

/* A Haswell, without its random numbers and transactions, which would make runs differ. */
static const struct {
    uint32_t leaf, subleaf;
    cpuid_answer answer;
    bool holds_features;
} leaves[] = {
    {0, ANY_SUBLEAF, {13, signature_INTEL_ebx, signature_INTEL_ecx, signature_INTEL_edx}, false},
    {1, ANY_SUBLEAF, {0x306c3, 0x10800, FEATURES_ECX, FEATURES_EDX}, true},
    {2, ANY_SUBLEAF, {0xff01, 0, 0, 0}, false}, /* "See leaf 4" */
    {4, 0, CACHE(1, 1, 8, 32), false},
    {4, 1, CACHE(2, 1, 8, 32), false},
    {4, 2, CACHE(3, 2, 8, 256), false},
    {4, 3, CACHE(3, 3, 16, 8192), false},
    {7, 0, {0, bit_BMI | bit_AVX2 | bit_BMI2 | FAST_STRINGS, 0, 0}, true},
    {11, 0, {0, 1, 1 << 8, 0}, false}, /* One thread on one core */
    {11, 1, {0, 1, 2 << 8 | 1, 0}, false},
    {13, 0, {AVX_STATES, FIXED_XSAVE_BYTES, FIXED_XSAVE_BYTES, 0}, false},
    {13, 2, {256, 576, 0, 0}, false},
    {EXTENDED, ANY_SUBLEAF, {EXTENDED + 8, 0, 0, 0}, false},
    {EXTENDED + 1, ANY_SUBLEAF, {0, 0, bit_LAHF_LM | bit_LZCNT, SYSCALL_NX_RDTSCP_64}, true},
    {EXTENDED + 2,
     ANY_SUBLEAF,
     {0x6d726157, 0x20746962, 0x2d363878, 0x762d3436},
     false}, /* "Warmbit x86-64-v" */
    {EXTENDED + 3, ANY_SUBLEAF, {'3', 0, 0, 0}, false},
    {EXTENDED + 6, ANY_SUBLEAF, {0, 0, 256 << 16 | 6 << 12 | 64, 0}, false},
    {EXTENDED + 8, ANY_SUBLEAF, {48 << 8 | 39, 0, 0, 0}, false},
};

cpuid_answer cpuid_of_host(uint32_t leaf, uint32_t subleaf)
{
    cpuid_answer answer;
    __cpuid_count(leaf, subleaf, answer.eax, answer.ebx, answer.ecx, answer.edx);
    return answer;
}

static cpuid_answer less_what_is_lacking(uint32_t leaf, cpuid_answer answer)
{
    const cpuid_answer host = cpuid_of_host(leaf, 0);
    if (leaf == 7) /* Fast strings are a matter of speed alone */
        answer.ebx &= (cpuid_of_host(0, 0).eax >= 7 ? host.ebx : 0) | FAST_STRINGS;
    answer.ecx &= host.ecx;
    answer.edx &= host.edx;
    return answer;
}

cpuid_answer cpuid_shown(uint32_t leaf, uint32_t subleaf)
{
    if (shared->options.shows_host_cpu)
        return cpuid_of_host(leaf, subleaf);
    for (size_t i = 0; i < sizeof leaves / sizeof *leaves; i++)
        if (leaves[i].leaf == leaf && (leaves[i].subleaf == ANY_SUBLEAF || leaves[i].subleaf == subleaf))
            return leaves[i].holds_features ? less_what_is_lacking(leaf, leaves[i].answer) : leaves[i].answer;
    return (cpuid_answer){0, 0, 0, 0};
}

uint64_t cpuid_shown_states(uint64_t of_host)
{
    return shared->options.shows_host_cpu ? of_host : of_host & AVX_STATES;
}

cpu_summary cpuid_summary(void)
{
    const uint64_t hwcap = cpuid_shown(1, 0).edx;
    return shared->options.shows_host_cpu
               ? (cpu_summary){hwcap, getauxval(AT_HWCAP2), getauxval(AT_MINSIGSTKSZ)}
               : (cpu_summary){hwcap, 0, LEAST_SIGNAL_STACK};
}
