# All 32 come back bit for bit. The values are signalling NaNs, which arithmetic would change.
#@ needs: rollback
        .include "../conformance.inc"

        .equ NAN, 0x7ff0000000000100

        .macro for_each_register action
        .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
        \action f\n, \n
        .endr
        .endm

        .macro fill register, number
        li t0, NAN + \number
        fmv.d.x \register, t0
        .endm

        .macro spoil register, number
        fmv.d.x \register, zero
        .endm

        .macro verify register, number
        fmv.x.d t0, \register
        assert_eq t0, NAN + \number
        .endm

        .text
        .globl main
main:
        for_each_register fill
        attempt a0
        bnez a0, aborted
        for_each_register spoil
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        for_each_register verify
        exit 0
