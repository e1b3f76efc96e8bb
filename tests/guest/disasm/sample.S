/* One of each thing that a listing shows. It is never run. */
    .globl _start
_start:
    lla a0, total + 4
1:  .insn r 0x0b, 0, 0, t0, x0, x0
    bnez t0, 1b

    .section .text.close, "ax"
_ZN4bank5closeEv:
    ret
    .2byte 0xffff

    .data
total:
    .zero 8
