# With no transaction open, xcommit ends the program with SIGILL.
#@ status: SIGILL
#@ stat: tm.commits == 0
        .include "../conformance.inc"

        .text
        .globl main
main:
        xcommit
        exit 0
