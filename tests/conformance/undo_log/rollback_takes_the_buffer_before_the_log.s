# A word has an old record that was spilled to the log, and a newer one that is still in the buffer.
#@ needs: undo-log
#@ set: log.mode=buffer log.buffer_entries=2
#@ stat: tm.log_spills >= 1
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, words
        attempt a0
        bnez a0, aborted
        put 0(s0), 1
        put 8(s0), 1
        put 16(s0), 1
        xbegin a1
        put 0(s0), 2
        xcommit
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds 0(s0), 70
        assert_holds 8(s0), 80
        assert_holds 16(s0), 90
        exit 0

        .data
        .balign 8
words:  .dword 70, 80, 90
