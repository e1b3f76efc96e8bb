# What a committed transaction computed stays, with the flag that it raised.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        attempt a0
        assert_eq a0, 0
        li t0, 1
        li t1, 3
        fcvt.d.l f0, t0
        fcvt.d.l f1, t1
        fdiv.d f2, f0, f1
        xcommit
        fmv.x.d t0, f2
        assert_eq t0, 0x3fd5555555555555
        frflags t0
        assert_eq t0, 0x01              # inexact
        exit 0
