# A load merges the transaction's narrower stores with the bytes that it has not written.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, word
        attempt a0
        assert_eq a0, 0
        li t0, 0xaa
        sb t0, 1(s0)
        li t0, 0xbbcc
        sh t0, 4(s0)
        assert_holds 0(s0), 0x0102bbcc0506aa08
        put 0(s0), 0x1112131415161718
        lbu t0, 2(s0)
        assert_eq t0, 0x16
        xcommit
        exit 0

        .data
        .balign 8
word:   .dword 0x0102030405060708
