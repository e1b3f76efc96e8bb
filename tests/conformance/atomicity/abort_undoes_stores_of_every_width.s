# Bytes, halves, words and doublewords all get their old values back, and so do their neighbours.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, words
        li t0, -1
        attempt a0
        bnez a0, aborted
        sb t0, 3(s0)
        sh t0, 10(s0)
        sw t0, 20(s0)
        sd t0, 24(s0)
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds 0(s0), 0x0102030405060708
        assert_holds 8(s0), 0x1112131415161718
        assert_holds 16(s0), 0x2122232425262728
        assert_holds 24(s0), 0x3132333435363738
        exit 0

        .data
        .balign 8
words:  .dword 0x0102030405060708, 0x1112131415161718, 0x2122232425262728, 0x3132333435363738
