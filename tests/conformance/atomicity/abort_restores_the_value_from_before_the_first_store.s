# A word that is stored many times goes back to what it held at the begin.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, word
        attempt a0
        bnez a0, aborted
        put 0(s0), 1
        put 0(s0), 2
        put 0(s0), 3
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds 0(s0), 77
        exit 0

        .data
        .balign 8
word:   .dword 77
