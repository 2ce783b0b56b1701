/* The processor that the program sees: one fixed model, less what the host lacks, or on request the host's
 * own. Instructions run whether or not they are announced. */
#ifndef NATIVE_CPUID_H
#define NATIVE_CPUID_H

#include <stdint.h>

/* Enough for the state of any processor up to AVX-512. libc saves that much whatever is announced. */
enum { FIXED_XSAVE_BYTES = 2752 };

typedef struct cpuid_answer {
    uint32_t eax, ebx, ecx, edx;
} cpuid_answer;

cpuid_answer cpuid_of_host(uint32_t leaf, uint32_t subleaf);
cpuid_answer cpuid_shown(uint32_t leaf, uint32_t subleaf);
/* What xgetbv gives the program, from what it gave on the host. */
uint64_t cpuid_shown_states(uint64_t of_host);

/* For the auxiliary vector. */
typedef struct cpu_summary {
    uint64_t hwcap, hwcap2, least_signal_stack;
} cpu_summary;

cpu_summary cpuid_summary(void);

#endif
