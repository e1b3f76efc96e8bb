# Outside a transaction they are legal, and an escape that is left open does not reach into the next.
#@ needs: escapes rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, word
        xunescape
        xrelease s0
        xescape
        attempt a0
        bnez a0, aborted
        put 0(s0), 1
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds 0(s0), 70
        exit 0

        .data
        .balign 8
word:   .dword 70
