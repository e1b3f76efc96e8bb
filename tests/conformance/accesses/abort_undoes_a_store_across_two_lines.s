# Both halves of a misaligned store are versioned.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, second_line
        attempt a0
        bnez a0, aborted
        put -3(s0), -1
        assert_holds -3(s0), -1
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds -8(s0), 0x0102030405060708
        assert_holds 0(s0), 0x1112131415161718
        exit 0

        .data
        .balign 256
        .zero 248
        .dword 0x0102030405060708
second_line:
        .dword 0x1112131415161718
