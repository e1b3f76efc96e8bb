# The same on the bare machine: hart 0 runs `main`, and the others sleep.

    .equ .Lrvtm_first_stack_size, 64 << 10
    .equ .Lrvtm_floating_point_on, 1 << 13

    .globl _start
    .type _start, @function
_start:
    .cfi_startproc
    .cfi_undefined ra
    beqz a0, 2f
1:  wfi
    j 1b
2:  li t0, .Lrvtm_floating_point_on
    csrs sstatus, t0
    lla sp, rvtm_first_stack + .Lrvtm_first_stack_size
    call rvtm_run_main
    .cfi_endproc
    .size _start, . - _start

    .section .rvtm.bss, "aw", @nobits
    .balign 4096
rvtm_first_stack:
    .zero .Lrvtm_first_stack_size
