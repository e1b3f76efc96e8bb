# The LR never happened, so the SC after the rollback fails.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, word
        put 0(s0), 70                   # so that the SC takes no page fault
        attempt a0
        bnez a0, aborted
        lr.d t0, (s0)
        xabort zero
aborted:
        sc.d t1, zero, (s0)
        assert_eq a0, EXPLICIT
        assert_ne t1, 0
        assert_holds 0(s0), 70
        exit 0

        .data
        .balign 8
word:   .dword 0
