# An SC that succeeds inside a transaction is undone with it.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, word
        attempt a0
        bnez a0, aborted
1:      lr.d t0, (s0)
        addi t0, t0, 1
        sc.d t1, t0, (s0)
        bnez t1, 1b
        assert_holds 0(s0), 71
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds 0(s0), 70
        exit 0

        .data
        .balign 8
word:   .dword 70
