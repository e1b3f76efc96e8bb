# An abort undoes neither an earlier commit nor a plain store between the two transactions.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, words
        attempt a0
        assert_eq a0, 0
        put 0(s0), 1
        put 8(s0), 1
        xcommit

        put 8(s0), 2

        attempt a0
        bnez a0, aborted
        put 0(s0), 3
        put 8(s0), 3
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds 0(s0), 1
        assert_holds 8(s0), 2
        exit 0

        .data
        .balign 16
words:  .dword 0, 0
