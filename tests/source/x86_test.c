#include "source/x86/x86.h"
#include "support/harness.h"

enum { RAX = X86_FIRST_GENERAL, RCX, RDX, RBX, RSP, XMM0 = X86_FIRST_VECTOR, XMM1, XMM2 };

static block decode(const char *code, uint8_t length, uint8_t loads, uint8_t stores)
{
    recorded_block *const recorded = allocate(1, 128);
    *recorded = (recorded_block){.id = FIRST_BLOCK_ID, .code_size = length, .count = 1};
    recorded->instructions[0] = (recorded_instruction){length, loads, stores, 8, 8};
    memcpy(recorded->instructions + 1, code, length);
    block_table table = {0};
    x86_decode_block(recorded, &table);
    free(recorded);
    return table.blocks[FIRST_BLOCK_ID];
}

#define DECODE(code, loads, stores) decode(code, sizeof(code) - 1, loads, stores)
#define HAS(slots, number) (memchr(slots, number, sizeof(slots)) != NULL)

Test(x86, a_read_modify_write_has_all_three_micro_ops)
{
    const instruction *const add =
        DECODE("\x48\x01\x14\xcb", 1, 1).instructions; /* add %rdx, (%rbx,%rcx,8) */
    cr_expect(add->operation == OP_ALU && HAS(add->address_sources, RBX) && HAS(add->address_sources, RCX));
    cr_expect(HAS(add->sources, RDX) && !HAS(add->sources, RBX) && HAS(add->destinations, X86_FLAGS));
}

Test(x86, dependences_that_are_easy_to_get_wrong)
{
    cr_expect(DECODE("\x31\xc0", 0, 0).instructions->sources[0] == NO_SOURCE);     /* xor %eax, %eax */
    cr_expect(HAS(DECODE("\x88\xd8", 0, 0).instructions->sources, RAX));           /* mov %bl, %al */
    cr_expect(!HAS(DECODE("\x89\xd8", 0, 0).instructions->sources, RAX));          /* mov %ebx, %eax */
    const instruction *const move = DECODE("\x48\x0f\x44\xc3", 0, 0).instructions; /* cmove %rbx, %rax */
    cr_expect(HAS(move->sources, RAX) && HAS(move->sources, X86_FLAGS));
    cr_expect(!HAS(DECODE("\x58", 1, 0).instructions->destinations, RSP));       /* pop %rax */
    cr_expect(HAS(DECODE("\x48\x8d\x04\x0b", 0, 0).instructions->sources, RCX)); /* lea (%rbx,%rcx), %rax */
    cr_expect(DECODE("\x48\x0f\xa3\xd8", 1, 1).instructions->effect ==
              EFFECT_FALSE_ACCESSES);                                                   /* bt %rbx, %rax */
    const instruction *const fused = DECODE("\xc4\xe2\xf5\xb8\xc2", 0, 0).instructions; /* vfmadd231pd */
    cr_expect(fused->operation == OP_FP_MULTIPLY && HAS(fused->sources, XMM0) && HAS(fused->sources, XMM1) &&
              HAS(fused->sources, XMM2));
}

Test(x86, classes)
{
    cr_expect(DECODE("\x48\x8b\x03", 1, 0).instructions->operation == OP_NONE);       /* mov (%rbx), %rax */
    cr_expect(DECODE("\xc5\xfd\xfe\xc1", 0, 0).instructions->operation == OP_VECTOR); /* vpaddd */
    cr_expect(DECODE("\xc5\xfd\xd5\xc1", 0, 0).instructions->operation == OP_VECTOR_MULTIPLY); /* vpmullw */
    cr_expect(DECODE("\xf2\x0f\x51\xc1", 0, 0).instructions->operation == OP_FP_SQRT);         /* sqrtsd */
    cr_expect(DECODE("\xf3\x48\x0f\xb8\xc3", 0, 0).instructions->operation == OP_MULTIPLY);    /* popcnt */
    cr_expect(DECODE("\xc4\xe2\xe2\xf5\xc1", 0, 0).instructions->operation == OP_MULTIPLY);    /* pext */
    cr_expect(DECODE("\xd9\xfe", 0, 0).instructions->operation == OP_FP_COMPLEX);              /* fsin */
    cr_expect(DECODE("\xf0\xff\x03", 1, 1).instructions->operation == OP_ATOMIC);              /* lock incl */
    const block odd = DECODE("\x0f\x02\xc3", 0, 0);                                            /* lar */
    cr_expect(odd.unclassified == 1 && odd.instructions->operation == OP_ALU);
}

Test(x86, hints_are_marked)
{
    cr_expect(DECODE("\x0f\x18\x0b", 1, 0).instructions->effect == EFFECT_PREFETCH); /* prefetcht0 (%rbx) */
    cr_expect(DECODE("\x0f\xae\x3b", 1, 0).instructions->effect == EFFECT_FLUSH);    /* clflush (%rbx) */
    cr_expect(DECODE("\x66\x0f\xe7\x03", 0, 1).instructions->effect == EFFECT_NON_TEMPORAL); /* movntdq */
    cr_expect(DECODE("\x66\x0f\x7f\x03", 0, 1).instructions->effect == EFFECT_NONE);         /* movdqa */
}

Test(x86, branches_and_repeats)
{
    cr_expect(DECODE("\x74\x02", 0, 0).branch == BRANCH_CONDITIONAL &&
              DECODE("\xeb\x02", 0, 0).branch == BRANCH_JUMP);
    cr_expect(DECODE("\xff\xe0", 0, 0).branch == BRANCH_INDIRECT_JUMP &&
              DECODE("\xff\x13", 1, 1).branch == BRANCH_INDIRECT_CALL);
    cr_expect(DECODE("\xe8\x01\x01\x01\x01", 0, 1).branch == BRANCH_CALL &&
              DECODE("\xc3", 1, 0).branch == BRANCH_RETURN);
    const block copy = DECODE("\xf3\xa4", 1, 1);
    cr_expect(copy.repeats && copy.branch == BRANCH_NONE);
}
