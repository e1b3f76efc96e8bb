/* The two copies out of a frame, which every partial abort makes. Each returns 0, or stops at a
 * fault and returns more. records.c has checked the addresses. */
#include "tm/tm.h"

    .text

/* frame_try_put(from, index, words): writes an even number of words to the context. */
    .globl frame_try_put
    .type frame_try_put, @function
frame_try_put:
    slli t0, a2, 3
    add t0, a0, t0
1:  ld a3, 0(a0)
    ld a4, 8(a0)
    xput a1, a3
    addi a1, a1, 1
    xput a1, a4
    addi a1, a1, 1
    addi a0, a0, 16
    bltu a0, t0, 1b
2:  sub a0, t0, a0
    srli a0, a0, 3
    ret
    .size frame_try_put, . - frame_try_put
    recovery 1b, 2b

/* frame_try_load(checkpoint, regs): the integer registers and the pc go to `regs`, and the
 * floating-point ones to the hart, which makes them dirty. */
    .globl frame_try_load
    .type frame_try_load, @function
frame_try_load:
    .option push
    .option arch, +d
1:  .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    .if \n == 0
    ld a3, 8 * XTM_CONTEXT_PC(a0)
    .else
    ld a3, 8 * (XTM_CONTEXT_X + \n)(a0)
    .endif
    sd a3, 8 * \n(a1)
    fld f\n, 8 * (XTM_CONTEXT_F + \n)(a0)
    .endr
    ld a3, 8 * XTM_CONTEXT_FCSR(a0)
    csrw fcsr, a3
    .option pop
    li a0, 0
    ret
2:  li a0, 1
    ret
    .size frame_try_load, . - frame_try_load
    recovery 1b, 2b
