# The first instructions of a program that has `main` and no `_start`.

    .globl _start
    .type _start, @function
_start:
    .cfi_startproc
    .cfi_undefined ra
    ld a0, 0(sp)                # argc
    addi a1, sp, 8              # argv
    slli a2, a0, 3
    add a2, a2, a1
    addi a2, a2, 8              # the environment
    call rvtm_run_main
    .cfi_endproc
    .size _start, . - _start
