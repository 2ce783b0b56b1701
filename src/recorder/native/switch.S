/* The passages between the recorder's code and the program's. switch.h declares them. */
#include <asm/unistd.h>

#define FLAGS (16 * 8)
#define EACH_REGISTER(action) \
    action rax, 0; action rcx, 1; action rdx, 2; action rbx, 3; action rbp, 5; action rsi, 6; action rdi, 7; \
    action r8, 8; action r9, 9; action r10, 10; action r11, 11; action r12, 12; action r13, 13; \
    action r14, 14; action r15, 15

    .macro function name
    .globl \name
    .hidden \name
    .type \name, @function
\name:
    .endm
    .macro load_from_transit name, number
    mov in_transit + 8 * \number(%rip), %\name
    .endm
    .macro store_to_transit name, number
    mov %\name, in_transit + 8 * \number(%rip)
    .endm
    .macro load_from_stack name, number
    mov 8 * \number(%rsp), %\name
    .endm
    .macro store_to_stack name, number
    mov %\name, 8 * \number(%rsp)
    .endm

    .local recorder_stack, destination
    .comm recorder_stack, 8, 8
    .comm destination, 8, 8

    .text
/* rdi: the code; rsi: the vector state; rdx: which parts of that. */
function enter_translation
    .irp name, rbx, rbp, r12, r13, r14, r15, rsi, rdx
    push %\name
    .endr
    mov %rsp, recorder_stack(%rip)
    mov %rdi, destination(%rip)
    mov %edx, %eax
    shr $32, %rdx
    xrstor64 (%rsi)
    pushq in_transit + FLAGS(%rip)
    popfq
    EACH_REGISTER(load_from_transit)
    load_from_transit rsp, 4
    jmp *destination(%rip)

function leave_translation
    EACH_REGISTER(store_to_transit)
    store_to_transit rsp, 4
    mov recorder_stack(%rip), %rsp
    pushfq
    popq in_transit + FLAGS(%rip)
    pushq $2
    popfq
    pop %rdx
    pop %rsi
    mov %edx, %eax
    shr $32, %rdx
    xsave64 (%rsi)
    .irp name, r15, r14, r13, r12, rbp, rbx
    pop %\name
    .endr
    ret

/* On the helpers' stack, above the return address: the helper's argument. Changes no register and no flag. */
function enter_helper
    pushfq
    sub $FLAGS + 8, %rsp
    EACH_REGISTER(store_to_stack)
    cld
    mov %rsp, %rdi
    mov FLAGS + 24(%rsp), %rsi
    call run_helper
    EACH_REGISTER(load_from_stack)
    add $FLAGS + 8, %rsp
    popfq
    ret

/* rdi: the number; rsi: the arguments; rdx: the flag. A handler that finds the thread from `interruptible_start`
 * up to the end of the syscall instruction sends it to `interruptible_not_made`. */
function interruptible_call
    mov %rdi, %rax
    mov %rdx, %rcx
    mov (%rsi), %rdi
    mov 16(%rsi), %rdx
    mov 24(%rsi), %r10
    mov 32(%rsi), %r8
    mov 40(%rsi), %r9
    mov 8(%rsi), %rsi
function interruptible_start
    cmpl $0, (%rcx)
    jne interruptible_not_made
    syscall
function interruptible_end
    ret
function interruptible_not_made
    mov $-512, %rax
    ret

/* rdi: clone's arguments; rsi: what the child calls, on its new stack. */
function clone_and_call
    mov %rsi, %r9
    mov 8(%rdi), %rsi
    mov 16(%rdi), %rdx
    mov 24(%rdi), %r10
    mov (%rdi), %rdi
    mov $__NR_clone, %eax
    syscall
    test %rax, %rax
    jnz 1f
    xor %ebp, %ebp
    call *%r9
1:  ret

function return_from_handler
    mov $__NR_rt_sigreturn, %eax
    syscall

    .section .note.GNU-stack, "", @progbits
