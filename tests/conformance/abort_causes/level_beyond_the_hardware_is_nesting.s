# Five levels either fit, or the outermost aborts with the cause 6 and no retry bit.
#@ bare
#@ needs: undo-log
#@ set: harts=1
#@ stat[logtm]: tm.aborts_by_cause.nesting == 1
#@ stat[logtm-se]: tm.commits == 1
        .include "bare.inc"

main:   xbegin a0
        bnez a0, aborted
        .rept 4
        xbegin a2
        .endr
        .rept 5
        xcommit
        .endr
        j pass
aborted:
        li t0, 0x00006
        beq a0, t0, pass
        j fail
