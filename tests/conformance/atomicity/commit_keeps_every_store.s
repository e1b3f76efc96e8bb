# After a commit, memory holds all that the transaction stored, and registers what it computed.
#@ needs: rollback
#@ stat: tm.commits == 1
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, words
        attempt a0
        assert_eq a0, 0
        put 0(s0), 11
        put 8(s0), 12
        put 1024(s0), 13
        li s1, 14
        xcommit
        assert_holds 0(s0), 11
        assert_holds 8(s0), 12
        assert_holds 1024(s0), 13
        assert_eq s1, 14
        exit 0

        .data
        .balign 8
words:  .zero 1032
