# A store moves logptr on by a record, which holds the old value and the address. The commit moves it
# back to logbase.
#@ needs: undo-log
#@ set: log.mode=l1 log.granularity=8
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, word
        attempt a0
        assert_eq a0, 0
        put 0(s0), 1
        csrr s1, logptr
        xcommit
        csrr s2, logbase
        csrr s3, logptr
        assert_eq s3, s2
        sub t0, s1, s2
        assert_eq t0, 16
        assert_holds 0(s2), 70
        assert_holds 8(s2), s0
        exit 0

        .data
        .balign 8
word:   .dword 70
