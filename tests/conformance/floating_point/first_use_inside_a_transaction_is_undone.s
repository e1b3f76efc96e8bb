# A kernel may leave the unit off until a thread first uses it. The checkpoint was taken before that,
# and the abort must still bring back a new thread's zeros.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        attempt a0
        bnez a0, aborted
        li t0, -1
        fmv.d.x f5, t0
        fsrmi 2
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        fmv.x.d t0, f5
        assert_eq t0, 0
        frcsr t0
        assert_eq t0, 0
        exit 0
