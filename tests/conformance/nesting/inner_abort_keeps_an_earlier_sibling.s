# Two nests of the same depth follow each other. The second one's rollback stops at its own begin.
#@ needs: partial-abort
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, word
        attempt a0
        assert_eq a0, 0

        attempt a1
        put 0(s0), 1
        xcommit

        attempt a1
        bnez a1, second_aborted
        put 0(s0), 2
        xabort zero
second_aborted:
        xcommit

        assert_eq a1, EXPLICIT
        assert_holds 0(s0), 1
        exit 0

        .data
        .balign 8
word:   .dword 70
