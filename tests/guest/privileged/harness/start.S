/* Reset, and the way into a probe and out of it.
 *
 * A probe keeps ra and sp, and always ends in a trap. So the trap vector needs only to return, and
 * to the harness a probe looks like a function call. */

#define STACK_SHIFT 13
#define MAX_HARTS 4
#define VECTOR_SLOTS 16

    .option norvc

    .section .text.start, "ax"
    .globl _start
_start:
    csrr a0, mhartid
    addi t0, a0, 1
    slli t0, t0, STACK_SHIFT
    lla sp, stacks
    add sp, sp, t0
    tail start

/* struct landing enter(a0, a1, a2): runs from mepc, in the mode that mstatus.MPP names. */
    .globl enter
enter:
    mret

/* Each slot leaves its own end in a1. */
    .balign 256
    .globl machine_vector
machine_vector:
    .rept VECTOR_SLOTS
    jal a1, 1f
    .endr
1:  ret

/* Each slot passes the trap on, and leaves its own address in mepc. */
    .balign 256
    .globl supervisor_vector
supervisor_vector:
    .rept VECTOR_SLOTS
    ecall
    .endr

    .bss
    .balign 16
stacks:
    .skip MAX_HARTS << STACK_SHIFT
