# For tests on the bare machine, which see the statuses that the kernel stub keeps to itself.
# The test begins at `main` in machine mode, and may store nothing inside its transactions.

        .equ FINISHER, 0x100000
        .equ FINISHER_PASS, 0x5555
        .equ FINISHER_FAIL, 0x13333     # with exit status 1
        .equ TRAP_ABORT, 24

        .text
        .globl _start
_start:
        la t0, trap
        csrw mtvec, t0
        la t0, log
        csrw logbase, t0
        csrw logptr, t0
        la t0, log_end
        csrw logbound, t0
        j main

# An abort has nothing to restore. Any other trap dooms the transaction, with the cause in a1.
        .balign 4
trap:   csrr t6, mcause
        addi t6, t6, -TRAP_ABORT
        bnez t6, 1f
        xundone
        mret
1:      xdoom a1, zero
        mret

pass:   li t0, FINISHER_PASS
        j finish
fail:   li t0, FINISHER_FAIL
finish: li t1, FINISHER
        sw t0, 0(t1)
1:      j 1b

        .bss
        .balign 8
log:    .zero 16384
log_end:

        .text
