/* Every way to form an address or leave a block, for a comparison with single steps. It has no libc and its own
 * stack, so its addresses are the same however it is run. */
    .bss
    .balign 4096
data:   .skip 16384
stack:
    .section .rodata
    .balign 64
dwords: .long 0, -3, 17, 64, 5, 200, -1, 33, 1, 2, 3, 5, 8, 13, 21, 34
qwords: .quad 7, -2, 90, 11
mask:   .long -1, 0, -1, -1, 0, 0, -1, 0
table:  .quad by_table
    .text
    .globl _start
_start:
    lea stack(%rip), %rsp
    lea data+4096(%rip), %rbx
    mov %rbx, %r12
    mov %rbx, %r13
    mov %rbx, %rbp
    mov $3, %r9d
    /* Bases, indices, scales and displacements */
    .irp base, rbx, r12, r13, rbp
    mov (%\base), %eax
    add %al, -1(%\base)
    mov %ax, 300(%\base, %r9)
    xor -8(%\base, %r9, 8), %rax
    .endr
    mov -24(%rsp), %ah
    mov -24(%rsp, %r9, 2), %al
    mov data(, %r9, 4), %eax
    mov data+40, %ecx
    movabs data+48, %rax
    movabs %al, data+57
    /* Relative to RIP: with an immediate after the displacement, and with each kind of prefix */
    addl $0x12345678, data+8(%rip)
    mov %r10, data+16(%rip)
    .byte 0x49, 0x8b, 0x05 /* mov to rax, with a REX.B that means nothing here */
    .long data + 24 - . - 4
    lea data(%rip), %r14
    pshufd $1, data+32(%rip), %xmm9
    lock cmpxchg16b data+64(%rip)
    /* Addresses of 32 bits */
    mov $0xffffffff00000000, %rcx
    add %rbx, %rcx
    mov 4(%ecx, %r9d, 2), %eax
    /* Segments */
    .irp code, 0x1001, 0x1002
    mov $158, %eax
    mov $\code, %edi
    lea \code(%rbx), %rsi
    syscall
    .endr
    mov %fs:16, %rax
    incq %gs:8(, %r9, 8)
    movq $by_segment, %fs:24
    call *%fs:24
    /* The stack */
    push %rbx
    pushq 8(%rbx)
    pushw $1
    popw %ax
    popq -32(%rsp)
    pushfq
    popfq
    enter $16, $0
    leave
    call with_argument
    /* Branches */
    jmp *table(%rip)
by_table:
    lea 1f(%rip), %r15
    jmp *%r15
1:  mov $3, %ecx
2:  jrcxz 3f
    loop 2b
3:  jrcxz 4f
    nop
4:  nopw 0(%rax, %rax)
    /* All registers in one straight run */
    .irp name, rax, rcx, rdx, rsi, rdi, rbp, r8, r10, r11, r12, r13, r14, r15
    add 8(%rbx), %\name
    .endr
    add (%rbx), %r9
    /* Bit strings and tables */
    mov $-70, %rax
    bt %rax, (%rbx)
    mov $1000, %eax
    bts %eax, 4(%rbx)
    btcl $5, (%rbx)
    mov $0x1f0, %eax
    xlat
    /* Strings: plain, repeated, empty, backward, across lines, and ended by a comparison */
    lea 3(%rbx), %rsi
    lea 2021(%rbx), %rdi
    movsq
    lodsb
    scasw
    .irp string, movsb, movsq, stosl, lodsw
    mov $45, %ecx
    rep \string
    .endr
    rep stosb
    std
    mov $40, %ecx
    rep movsq
    cld
    lea 6000(%rbx), %rsi
    lea 7001(%rbx), %rdi
    movb $1, 150(%rsi)
    mov $900, %ecx
    repe cmpsb
    mov $1, %al
    mov $70, %ecx
    repne scasb
    /* Hints, some of which go nowhere */
    prefetcht0 128(%rbx)
    mov $0x123456, %eax
    prefetchnta (%rax)
    clflush 64(%rbx)
    movnti %rax, 8(%rbx)
    movntdq %xmm9, 16(%rbx)
    fldt (%rbx)
    fistpl 32(%rbx)
    fxsave 512(%rbx)
#ifdef __AVX2__
    vmovdqu dwords(%rip), %ymm10
    vmovdqu qwords(%rip), %ymm2
    vfmadd231ps data+96(%rip), %ymm1, %ymm12
    .irp gather, "vpgatherdd %ymm3, 8(%rbx, %ymm10, 4), %ymm0", "vgatherqpd %ymm3, (%rbx, %ymm2, 8), %ymm0", \
        "vpgatherqd %xmm3, (%rbx, %ymm2), %xmm0", "vpgatherdq %xmm3, data+800(, %xmm10, 2), %xmm0"
    vmovdqu mask(%rip), %ymm3
    \gather
    .endr
    vmovdqu mask(%rip), %ymm3
    vmaskmovps %ymm0, %ymm3, 200(%rbx)
#endif
#ifdef __AVX512F__
    vmovdqu32 dwords(%rip), %zmm20
    vpaddd 128(%rbx), %zmm20, %zmm1
    vpaddd 12(%rbx){1to16}, %zmm20, %zmm1
    mov $0x9a5f, %eax
    kmovw %eax, %k3
    vmovdqu32 %zmm1, 64(%rbx){%k3}
    vpgatherdd 4(%rbx, %zmm20, 4), %zmm2{%k3}
    kmovw %eax, %k3
    vpscatterdd %zmm2, (%rbx, %zmm20, 8){%k3}
#endif
    mov $60, %eax
    xor %edi, %edi
    syscall

by_segment:
    ret
with_argument:
    ret $8

    .section .note.GNU-stack, "", @progbits
