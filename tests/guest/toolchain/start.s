# Has its own entry point, and data that a linker would like to reach through gp. Exits with 42.
    .globl _start
_start:
    lla t0, status
    lw a0, 0(t0)
    li a7, 94
    ecall

    .data
    .skip 64
status:
    .word 42
