# The transaction changes the mode, clears one flag and raises another.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        li t0, 0x41                     # round down; inexact
        fscsr t0
        attempt a0
        bnez a0, aborted
        fsrmi 3
        fsflags zero
        li t0, 1
        fcvt.d.l f0, t0
        fcvt.d.l f1, zero
        fdiv.d f0, f0, f1
        frcsr t0
        assert_eq t0, 0x68              # round up; division by zero
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        frcsr t0
        assert_eq t0, 0x41
        exit 0
