# A kernel aborts a transaction with xdoom, as the stub does for capacity. The hart adds the retry bit
# to a conflict, an interrupt and a failed validation, and to no other cause.
#@ bare
#@ needs: undo-log
#@ set: harts=1
#@ stat: tm.aborts == 8
        .include "bare.inc"

        .macro expect cause, status
        li a1, \cause
        xbegin a0
        bnez a0, 1f
        ecall
1:      li t0, \status
        bne a0, t0, fail
        .endm

main:   expect 1, 0x10001
        expect 2, 0x00002
        expect 3, 0x00003
        expect 4, 0x10004
        expect 5, 0x00005
        expect 6, 0x00006
        expect 7, 0x10007
        expect 8, 0x00008
        j pass
