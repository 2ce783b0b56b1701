/* page_waits.h declares these. */
    .text
    .irp name, touch_byte, touch_end
    .globl \name
    .hidden \name
    .type \name, @function
    .endr

/* rdi: the address; esi: whether to write; rdx: the flag. */
touch_byte:
    cmpl $0, (%rdx)
    jne touch_end
    test %sil, %sil
    jz 1f
    lock orb $0, (%rdi)
1:  movb (%rdi), %al
touch_end:
    ret

    .section .note.GNU-stack, "", @progbits
