# The program's own log has room for two records, and the transaction makes eight.
#@ needs: undo-log
#@ vary: log.mode = l1 l2 buffer
#@ set: log.buffer_entries=2
#@ stat: tm.aborts == 1
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s1, tiny_log
        csrw logbase, s1
        csrw logptr, s1
        addi t0, s1, 32
        csrw logbound, t0

        la s0, words
        attempt a0
        bnez a0, aborted
        .irp offset, 0, 8, 16, 24, 32, 40, 48, 56
        put \offset(s0), -1
        .endr
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        .irp offset, 0, 8, 16, 24, 32, 40, 48, 56
        assert_holds \offset(s0), \offset
        .endr
        assert_holds 32(s1), 99
        csrr t0, logbase
        assert_ne t0, s1
        exit 0

        .data
        .balign 64
words:  .dword 0, 8, 16, 24, 32, 40, 48, 56
tiny_log:
        .zero 32
        .dword 99                       # past the bound
