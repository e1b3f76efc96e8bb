# Two threads each add 1 to a counter, 1,000 times.
        .include "rvtm.inc"

        .text
        .globl main
main:   spawn count
        spawn count
        join
        ld t0, counter
        print_int t0
        print "\n"
        exit 0

count:  la s0, counter
        li s1, 1000
again:  xbegin t1
        bnez t1, again                  # lost a conflict: try again
        ld t0, 0(s0)
        addi t0, t0, 1
        sd t0, 0(s0)
        xcommit
        addi s1, s1, -1
        bnez s1, again
        ret

        .data
counter:
        .dword 0
