# The inner level's stores and registers go back to what the parent had made of them, and the parent
# goes on to commit.
#@ needs: partial-abort
#@ stat: tm.partial_aborts >= 1
#@ stat: tm.commits == 1
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, words
        attempt a0
        assert_eq a0, 0
        put 0(s0), 1
        li s1, 1

        attempt a1
        bnez a1, inner_aborted
        put 0(s0), 2
        put 8(s0), 2
        li s1, 2
        xabort zero
inner_aborted:
        csrr s2, tmcount
        xcommit

        assert_eq a1, EXPLICIT
        assert_eq s1, 1
        assert_eq s2, 1
        assert_holds 0(s0), 1
        assert_holds 8(s0), 80
        exit 0

        .data
        .balign 8
words:  .dword 70, 80
