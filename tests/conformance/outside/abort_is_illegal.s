# With no transaction open, xabort ends the program with SIGILL.
#@ status: SIGILL
#@ stat: tm.aborts == 0
        .include "../conformance.inc"

        .text
        .globl main
main:
        xabort zero
        exit 0
