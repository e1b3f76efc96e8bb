/* Needs no library and no relocation. Exits with its own address, in units of 16 MiB. */
    .globl _start
_start:
    auipc a0, 0
    srli a0, a0, 24
    li a7, 93
    ecall
