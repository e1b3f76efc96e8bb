# The supplied macros keep every register, and work inside a transaction.
#@ case: passes
#@ stdout: -5 0xff
#@ stat: tm.commits == 1
#@ stat: tm.aborts == 0
#@ case: fails
#@ cflags: -DWRONG
#@ status: 1
#@ stderr-has: macros.s:33: assert_eq failed: 12 != 13
        .include "rvtm.inc"

        .text
main:   li a0, -5
        li a1, 255
        xbegin t0
        print_int a0
        print " "
        print_hex a1
        print "\n"
        xcommit
        assert_eq a0, -5
        assert_ne a0, a1
        spawn add, 5
        spawn add, 7
        join
        assert_eq a1, 255
        ld t0, sum
        assert_eq t0, 12
        .ifndef WRONG
        exit 0
        .endif

        assert_eq t0, 13

add:    la t0, sum
        amoadd.d zero, a0, (t0)
        ret

        .data
sum:    .dword 0
