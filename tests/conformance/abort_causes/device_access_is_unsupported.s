# No rollback could undo it, so it is not made. The cause is 8, with no retry bit.
#@ bare
#@ needs: hardware
#@ set: harts=1
#@ stat: tm.aborts_by_cause.unsupported == 1
        .include "bare.inc"

main:   li t0, FINISHER_FAIL
        li t1, FINISHER
        xbegin a0
        bnez a0, aborted
        sw t0, 0(t1)
        j fail
aborted:
        li t0, 0x00008
        beq a0, t0, pass
        j fail
