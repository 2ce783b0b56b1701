# 1.92 G instructions in long blocks, so that a run reaches its windows quickly and its recording is small.
# `chain` takes a cycle for each of its 198 additions. `scatter` loads one random line of 16 MB in each round.

    .bss
table:
    .skip 1 << 24

    .text
    .globl _start
_start:
    mov $120, %r12d
1:  mov $79000, %ebx
    call chain
    mov $1000, %ebx
    call scatter
    dec %r12d
    jnz 1b
    mov $60, %eax
    xor %edi, %edi
    syscall

    .type chain, @function
chain:
    .rept 198
    add $1, %eax
    .endr
    dec %ebx
    jnz chain
    ret
    .size chain, . - chain

    .type scatter, @function
scatter:
    add $0x9e3779b1, %ecx
    mov %ecx, %edx
    shr $8, %edx
    movzbl table(%rdx), %edx
    .rept 194
    nop
    .endr
    dec %ebx
    jnz scatter
    ret
    .size scatter, . - scatter
