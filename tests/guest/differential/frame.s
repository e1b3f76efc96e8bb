# What surrounds a random instruction stream: its data, and the checkpoint that prints its state.
#
# The stream may write any register but two. gp points at `record`. tp counts loops and holds the
# checkpoint's return address. The generator defines WINDOW_SIZE, and `stream` after this text.

    .option norvc
    .option norelax

    .equ PAGE_SIZE, 4096
    .equ SYS_WRITE, 64
    .equ SYS_EXIT_GROUP, 94
    .equ STDOUT, 1

    # A record is x0-x31, f0-f31, fcsr and the window.
    .equ RECORD_F, 32 * 8
    .equ RECORD_FCSR, 64 * 8
    .equ RECORD_WINDOW, 65 * 8

    .macro each_register operation, file, at
    .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    \operation \file\n, \at + 8 * \n(gp)
    .endr
    .endm

    # The stream loads and stores only in the window, whose middle is a page boundary.
    .data
    .balign PAGE_SIZE
    .skip PAGE_SIZE - WINDOW_SIZE / 2 - RECORD_WINDOW
record:
    .skip RECORD_WINDOW
window:
    .rept WINDOW_SIZE
    .byte (. - window) * 37 % 251
    .endr

    # Writable, since streams rewrite their own code.
    .section .stream, "awx"
    .globl _start
_start:
    lla gp, record
    sd gp, 8 * 3(gp)
    each_register ld, x, 0
    each_register fld, f, RECORD_F
    j stream

# Prints a record, and changes no register.
checkpoint:
    each_register sd, x, 0
    each_register fsd, f, RECORD_F
    frcsr a0
    sd a0, RECORD_FCSR(gp)
    li a0, STDOUT
    mv a1, gp
    li a2, RECORD_WINDOW + WINDOW_SIZE
    li a7, SYS_WRITE
    ecall
    each_register ld, x, 0
    jr tp

finish:
    li a0, 0
    li a7, SYS_EXIT_GROUP
    ecall
