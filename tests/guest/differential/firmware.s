# Lets a stream run on the bare machine, in machine mode, where it may trap and is interrupted.
#
# Each trap goes into a digest, with its cycle. A call to write adds the record to that, and prints it.

    .equ FINISHER, 0x100000
    .equ PASS, 0x5555
    .equ TIMER, 0x2004000
    .equ TIME, 0x200bff8
    .equ UART, 0x10000000
    .equ TIMER_ENABLE, 1 << 7
    .equ INTERRUPTS, 1 << 3
    .equ FLOAT_STATE, 3 << 13
    .equ FLOAT_INITIAL, 1 << 13
    .equ TICKS_AT_MOST, 63
    .equ CAUSE_CALL, 11

    .option norvc
    .option norelax

    .macro mix value
    xor t1, t1, \value
    li \value, 0x9e3779b97f4a7c15
    mul t1, t1, \value
    srli \value, t1, 29
    xor t1, t1, \value
    .endm

    .data
    .balign 8
# Four registers, and the digest.
saved:
    .skip 5 * 8

    .text
    .globl reset
reset:
    lla t0, trap
    csrw mtvec, t0
    lla t0, saved
    csrw mscratch, t0
    li t0, TIMER_ENABLE
    csrw mie, t0
    li t0, INTERRUPTS | FLOAT_INITIAL
    csrs mstatus, t0
    tail _start

    .balign 4
trap:
    csrrw t0, mscratch, t0
    sd t1, 0(t0)
    sd t2, 8(t0)
    sd t3, 16(t0)
    sd t4, 24(t0)
    ld t1, 32(t0)
    .irp name, mepc, mcause, mtval, mstatus, mcycle, minstret
    csrr t2, \name
    mix t2
    .endr

    csrr t2, mcause
    bltz t2, tick
    li t3, CAUSE_CALL
    beq t2, t3, call
    csrr t2, mstatus
    li t3, FLOAT_STATE
    and t2, t2, t3
    bnez t2, skip
    li t3, FLOAT_INITIAL
    csrs mstatus, t3
    j resume

tick:
    li t3, TIME
    ld t2, (t3)
    andi t4, t1, TICKS_AT_MOST
    add t2, t2, t4
    li t3, TIMER
    sd t2, (t3)
    j resume

call:
    li t2, SYS_WRITE
    beq a7, t2, 1f
    li t2, PASS
    li t3, FINISHER
    sw t2, (t3)
1:  mv t3, a1
    add t4, a1, a2
2:  ld t2, (t3)
    mix t2
    addi t3, t3, 8
    bltu t3, t4, 2b
    li t3, UART
    .irp shift, 0, 4, 8, 12, 16, 20, 24, 28
    srli t2, t1, \shift
    andi t2, t2, 15
    addi t2, t2, 'a'
    sb t2, (t3)
    .endr
    li t2, '\n'
    sb t2, (t3)

skip:
    csrr t2, mepc
    addi t2, t2, 4
    csrw mepc, t2
resume:
    sd t1, 32(t0)
    ld t1, 0(t0)
    ld t2, 8(t0)
    ld t3, 16(t0)
    ld t4, 24(t0)
    csrrw t0, mscratch, t0
    mret
