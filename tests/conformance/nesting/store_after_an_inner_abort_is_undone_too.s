# The inner level was the first to write the word, and its record went with its rollback. The parent's
# later store needs a record of its own.
#@ needs: partial-abort
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, word
        attempt a0
        bnez a0, aborted

        attempt a1
        bnez a1, inner_aborted
        put 0(s0), 1
        xabort zero
inner_aborted:
        put 0(s0), 2
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds 0(s0), 70
        exit 0

        .data
        .balign 8
word:   .dword 70
