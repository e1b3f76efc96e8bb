# Each level has a checkpoint of its own, with the registers and fcsr.
#@ needs: partial-abort
        .include "../conformance.inc"

        .macro set_state value
        li t0, \value
        fmv.d.x f9, t0
        fsrm t0
        .endm

        .macro assert_state value
        fmv.x.d t0, f9
        assert_eq t0, \value
        frrm t0
        assert_eq t0, \value
        .endm

        .text
        .globl main
main:
        set_state 1
        attempt a0
        bnez a0, outer_aborted
        set_state 2
        attempt a1
        bnez a1, inner_aborted
        set_state 3
        xabort zero
inner_aborted:
        assert_state 2
        xabort zero
outer_aborted:
        assert_eq a0, EXPLICIT
        assert_state 1
        exit 0
