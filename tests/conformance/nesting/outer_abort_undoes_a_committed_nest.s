# Each level stores to the same word, so an undo log has several records of it. Only a walk from the
# newest to the oldest ends with the right one.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, words
        attempt a0
        bnez a0, aborted
        put 0(s0), 1
        xbegin a1
        put 0(s0), 2
        put 8(s0), 2
        xbegin a1
        put 0(s0), 3
        xcommit
        xcommit
        assert_holds 0(s0), 3
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds 0(s0), 70
        assert_holds 8(s0), 80
        exit 0

        .data
        .balign 8
words:  .dword 70, 80
