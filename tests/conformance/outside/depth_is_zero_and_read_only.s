# A program can read tmcount, but cannot talk its way into a transaction.
#@ status: SIGILL
#@ stdout: read
        .include "../conformance.inc"

        .text
        .globl main
main:
        csrr t0, tmcount
        assert_eq t0, 0
        print "read\n"
        li t0, 1
        csrw tmcount, t0
        exit 0
