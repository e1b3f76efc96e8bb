/* The machine-mode entry points of wrapper.c, and the program that it runs. */

#define STACK_SIZE 4096
#define CALLER_SAVED 1, 5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 17, 28, 29, 30, 31

    .globl _start
_start:
    lla sp, stack_top
    csrw mscratch, sp
    lla t0, trap
    csrw mtvec, t0
    call prepare
    mv sp, a0
    mret

/* Saves register xN at word N of a frame, which it passes to serve. */
    .balign 4
trap:
    csrrw sp, mscratch, sp
    addi sp, sp, -32 * 8
    .irp n, CALLER_SAVED
    sd x\n, \n * 8(sp)
    .endr
    mv a0, sp
    call serve
    .irp n, CALLER_SAVED
    ld x\n, \n * 8(sp)
    .endr
    addi sp, sp, 32 * 8
    csrrw sp, mscratch, sp
    mret

    .section .rodata
    .balign 8
    .globl program
program:
    .incbin "mix.elf"

    .bss
    .balign 16
    .skip STACK_SIZE
stack_top:
