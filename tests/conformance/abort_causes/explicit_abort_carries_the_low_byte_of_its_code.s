# The cause is 2, the code is in bits 15:8, and the retry bit is clear.
#@ needs: rollback
#@ stat: tm.aborts_by_cause.explicit == 4
        .include "../conformance.inc"

        .macro expect code, status
        li s0, \code
        attempt a0
        bnez a0, 1f
        xabort s0
1:      assert_eq a0, \status
        .endm

        .text
        .globl main
main:
        expect 0, 0x0002
        expect 0x5a, 0x5a02
        expect 0x1234, 0x3402
        expect -1, 0xff02
        exit 0
