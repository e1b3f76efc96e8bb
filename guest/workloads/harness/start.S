/* The first instructions of the process, and of each further thread. */
#include "linux.h"

    .text
    .globl _start
    .type _start, @function
_start:
    .option push
    .option norelax
    lla gp, __global_pointer$
    .option pop
    ld a0, 0(sp)
    addi a1, sp, 8
    call main
    li a7, SYS_EXIT_GROUP
    ecall
    .size _start, . - _start

/* The child starts with a copy of the registers, so t0 and t1 carry its body and argument. */
    .globl start_thread
    .type start_thread, @function
start_thread:
    mv t0, a0
    mv t1, a2
    li a0, CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM
    li a7, SYS_CLONE
    ecall
    beqz a0, 1f
    ret
1:  mv tp, sp /* tm_malloc tells threads apart by it */
    mv a0, t1
    jalr t0
    li a0, 0
    li a7, SYS_EXIT
    ecall
    .size start_thread, . - start_thread
