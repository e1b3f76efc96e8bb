# An AMO inside a transaction is a load and a store of that transaction.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, words
        addi s1, s0, 8
        li t0, 5
        attempt a0
        bnez a0, aborted
        amoadd.d t1, t0, (s0)
        amoswap.w t2, t0, (s1)
        assert_eq t1, 70
        assert_eq t2, 80
        assert_holds 0(s0), 75
        assert_holds 8(s0), 5
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds 0(s0), 70
        assert_holds 8(s0), 80
        exit 0

        .data
        .balign 8
words:  .dword 70, 80
