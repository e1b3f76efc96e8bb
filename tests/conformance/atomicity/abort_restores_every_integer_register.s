# The checkpoint has all the registers, sp, gp and tp included. x31 takes the status.
#@ needs: rollback
        .include "../conformance.inc"

        .macro for_each_register action
        .irp n, 1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30
        \action x\n, \n
        .endr
        .endm

        .macro spoil register, number
        not \register, \register
        .endm

        .macro verify register, number
        addi \register, \register, -\number
        bnez \register, wrong
        .endm

        .text
        .globl main
main:
        la t0, saved_sp
        sd sp, 0(t0)
again:
        for_each_register li
        xbegin x31
        bnez x31, aborted
        for_each_register spoil
        xabort zero
aborted:
        for_each_register verify
        srli t0, x31, RETRY_BIT
        bnez t0, again
        ld sp, saved_sp
        assert_eq x31, EXPLICIT
        exit 0
wrong:
        unimp

        .data
        .balign 8
saved_sp:
        .dword 0
