# The kernel makes hundreds of stores to serve a page fault, and none gets an undo record.
#@ needs: undo-log
#@ stat: tm.log_entries == 0
#@ stat: tm.commits == 1
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, fresh
        attempt a0
        assert_eq a0, 0
        csrr s1, logptr
        rdinstret s2
        ld t0, 0(s0)
        rdinstret s3
        csrr s4, logptr
        xcommit
        assert_eq s4, s1
        sub t0, s3, s2                  # the load did fault
        sltiu t0, t0, 100
        assert_eq t0, 0
        exit 0

        .bss
        .balign PAGE
        .zero PAGE
fresh:  .zero PAGE
