# fsd and fsw are versioned like any other store.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, words
        li t0, -1
        fmv.d.x f0, t0
        attempt a0
        bnez a0, aborted
        fsd f0, 0(s0)
        fsw f0, 12(s0)
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds 0(s0), 70
        assert_holds 8(s0), 80
        exit 0

        .data
        .balign 8
words:  .dword 70, 80
