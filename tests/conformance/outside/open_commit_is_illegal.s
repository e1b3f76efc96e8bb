# With no transaction open, xopen ends the program with SIGILL.
#@ status: SIGILL
        .include "../conformance.inc"

        .text
        .globl main
main:
        xopen zero, zero
        exit 0
