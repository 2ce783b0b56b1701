/* Loops whose CPI can be worked out by hand; tests/model/kernels_test.c does so. Usage: kernels NAME
 * Each runs once to warm up, and then again inside the markers. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <warmbit/region.h>

enum { ROUNDS = 3000, LINE_WORDS = 8 };

/* The body, then a decrement and a branch. rax points to the memory and rbx holds an odd constant. */
#define KERNEL(name, body)                                                                               \
    static void name(uint64_t *memory)                                                                   \
    {                                                                                                    \
        uint64_t rounds = ROUNDS;                                                                        \
        __asm__ volatile("xor %%esi, %%esi; fldz; fldz; .p2align 6; 1:" body "; dec %0; jnz 1b; fcompp"  \
                         : "+c"(rounds), "+a"(memory)                                                    \
                         : "b"(UINT64_C(6364136223846793005))                                            \
                         : "rdx", "rsi", "r8", "r9", "r10", "r11", "r12", "r13", "xmm0", "xmm1", "xmm2", \
                           "xmm3", "xmm4", "xmm5", "memory", "cc");                                      \
    }
#define TIMES(count, code) ".rept " #count ";" code "; .endr"

KERNEL(dependent_adds, TIMES(100, "add %%rbx, %%rax"))
KERNEL(independent_adds,
       TIMES(20, "add %%rbx, %%r8; add %%rbx, %%r9; add %%rbx, %%r10; add %%rbx, %%r11; add %%rbx, %%r12"))
KERNEL(nops, TIMES(118, "nop"))
KERNEL(multiply_chain, TIMES(100, "imul %%rbx, %%rax"))
KERNEL(independent_multiplies, TIMES(100, "imul $3, %%rbx, %%rax"))
KERNEL(divide_chain, TIMES(50, "xor %%edx, %%edx; div %%rbx"))
KERNEL(independent_divides, TIMES(30, "mov %%rcx, %%rax; xor %%edx, %%edx; div %%rbx"))
KERNEL(sse_add_chain, TIMES(100, "addsd %%xmm1, %%xmm0"))
KERNEL(sse_multiply_chain, TIMES(100, "mulpd %%xmm1, %%xmm0"))
KERNEL(x87_chain, TIMES(50, "fld %%st(1); faddp"))
KERNEL(flag_chain, TIMES(50, "adc $0, %%r8; adc $0, %%r9"))
KERNEL(chase, TIMES(100, "mov (%%rax), %%rax"))
KERNEL(parallel_misses, TIMES(50, "add (%%rax), %%r8; add $64, %%rax"))
KERNEL(taken_branches, TIMES(50, "test %%esi, %%esi; jz 2f; nop; 2:"))
KERNEL(store_forwarding, TIMES(50, "mov %%r8, (%%rax); mov (%%rax), %%r8; inc %%r8"))
KERNEL(carry_chain, TIMES(30, "imul $1, %%r8, %%r8; cmp %%rbx, %%r8; inc %%r9; mov $0, %%r8d; adc $0, %%r8"))
KERNEL(merge_chain,
       TIMES(20,
             "mulsd %%xmm0, %%xmm0; movhps (%%rax), %%xmm0; cvtss2sd %%xmm1, %%xmm0; movsd %%xmm2, %%xmm0"))
KERNEL(ones_idiom, TIMES(50, "pmullw %%xmm0, %%xmm0; pcmpeqd %%xmm0, %%xmm0"))
KERNEL(fences, TIMES(20, "mfence"))
KERNEL(load_fences, TIMES(50, "lfence"))
KERNEL(pauses, "pause")
KERNEL(exchanges, TIMES(20, "xchg %%r8, 8(%%rax)"))
KERNEL(flushes, "clflush (%%rax); add (%%rax), %%r8")
KERNEL(streams, TIMES(50, "movntdq %%xmm0, 16(%%rax); add $64, %%rax"))
KERNEL(shifts, TIMES(25, "shl $3, %%r8; shl $3, %%r9; shl $3, %%r10; shl $3, %%r11"))
KERNEL(long_leas, TIMES(100, "lea 8(%%rax, %%rbx), %%rax"))
KERNEL(move_chain, TIMES(50, "mov %%r8, %%r9; lea 1(%%r9), %%r8"))
KERNEL(zeros, TIMES(100, "xor %%r8d, %%r8d"))
KERNEL(compares, TIMES(30, "cmp %%rbx, %%rsi; je 2f; nop; nop; nop; 2:"))
KERNEL(stores, TIMES(30, "mov %%rbx, 8(%%rax); nop; nop; nop"))
KERNEL(long_nops, TIMES(100, ".byte 0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0"))
KERNEL(short_immediates, TIMES(100, "cmp $1000, %%bx"))
KERNEL(stack_steps,
       "sub $128, %%rsp;" TIMES(30,
                                "push %%rbx; mov %%rsp, %%r8; pop %%r9; nop; nop; nop") "; add $128, %%rsp")
KERNEL(fp_divides, TIMES(50, "movaps %%xmm1, %%xmm0; divsd %%xmm1, %%xmm0"))
KERNEL(waits_for_misses, TIMES(5, "mov (%%rax), %%r8; add $64, %%rax;" TIMES(18, "lea 1(%%r8), %%r9")))
KERNEL(far_jumps, TIMES(1000, "jmp 2f; .p2align 6; 2:"))
/* Valgrind splits each of these operands by lane. It cannot translate a masked move in one block with x87
 * code, hence the jump. */
KERNEL(split_operands,
       "jmp 2f; 2: vmovq %%rbx, %%xmm1; vpbroadcastb %%xmm1, %%ymm1; vpslld $7, %%ymm1, %%ymm1;"
       "vfmadd231ps (%%rax), %%ymm1, %%ymm0;"
       "vmaskmovps 32(%%rax), %%ymm1, %%ymm2; vpmaskmovd %%ymm2, %%ymm1, 64(%%rax);"
       "cvtps2pd 96(%%rax), %%xmm3; roundps $1, 112(%%rax), %%xmm4; vmovddup 128(%%rax), %%ymm5")
KERNEL(gathers, "vpcmpeqd %%ymm1, %%ymm1, %%ymm1; vpsrld $28, %%ymm1, %%ymm2;"
                "vpgatherdd %%ymm1, (%%rax, %%ymm2, 4), %%ymm0")
/* The branch tests the sign of a random number that takes 20 cycles to make. */
KERNEL(random_branches,
       TIMES(4,
             "test %%rax, %%rax; js 2f; nop; 2: imul %%rbx, %%rax; inc %%rax;" TIMES(16, "add %%rsi, %%rax")))

static const struct {
    const char *name;
    void (*run)(uint64_t *memory);
    size_t kilobytes;
} kernels[] = {
#define PLAIN(name)    \
    {                  \
#name, name, 4 \
    }
    PLAIN(dependent_adds),
    PLAIN(independent_adds),
    PLAIN(nops),
    PLAIN(multiply_chain),
    PLAIN(independent_multiplies),
    PLAIN(divide_chain),
    PLAIN(independent_divides),
    PLAIN(sse_add_chain),
    PLAIN(sse_multiply_chain),
    PLAIN(x87_chain),
    PLAIN(flag_chain),
    PLAIN(taken_branches),
    PLAIN(store_forwarding),
    PLAIN(random_branches),
    PLAIN(split_operands),
    PLAIN(gathers),
    PLAIN(shifts),
    PLAIN(long_leas),
    PLAIN(move_chain),
    PLAIN(zeros),
    PLAIN(compares),
    PLAIN(stores),
    PLAIN(long_nops),
    PLAIN(short_immediates),
    PLAIN(stack_steps),
    PLAIN(fp_divides),
    PLAIN(far_jumps),
    {"waits_for_misses", waits_for_misses, 20480},
    PLAIN(carry_chain),
    PLAIN(merge_chain),
    PLAIN(ones_idiom),
    PLAIN(fences),
    PLAIN(load_fences),
    PLAIN(pauses),
    PLAIN(exchanges),
    PLAIN(flushes),
    {"streams", streams, 20480},
    {"chase_l1", chase, 16},
    {"chase_l2", chase, 192},
    {"chase_llc", chase, 1024},
    {"chase_memory", chase, 20480},
    {"parallel_misses", parallel_misses, 20480},
};

int main(int count, char **arguments)
{
    for (size_t k = 0; count == 2 && k < sizeof kernels / sizeof *kernels; k++) {
        if (strcmp(arguments[1], kernels[k].name) != 0)
            continue;
        /* Each line points to the next, and the last to the first. */
        const size_t words = kernels[k].kilobytes * 1024 / sizeof(uint64_t);
        uint64_t *const memory = aligned_alloc(4096, words * sizeof(uint64_t));
        for (size_t i = 0; i < words; i += LINE_WORDS)
            memory[i] = (uintptr_t)&memory[(i + LINE_WORDS) % words];
        /* From another start, or a predictor would learn the random branches by heart. */
        kernels[k].run(memory + LINE_WORDS);
        WARMBIT_REGION_BEGIN();
        kernels[k].run(memory);
        WARMBIT_REGION_END();
        free(memory);
        return EXIT_SUCCESS;
    }
    return EXIT_FAILURE;
}
