/* The kernel's code that runs in user mode. The program sees a copy at TRAMPOLINE_PAGE. */
#include <rvtm/xtm.h>

#define SYS_RT_SIGRETURN 139

    .section .rodata
    .option norvc
    .option norelax
    .balign 4
    .globl trampolines, trampoline_compensate, trampoline_return, trampolines_end

/* Signal handlers return here. An unwinder recognizes these two instructions. */
trampolines:
    li a7, SYS_RT_SIGRETURN
    ecall

/* Calls s0(s1) as an open nest, until that commits. */
trampoline_compensate:
    .insn r 0x0b, 0, XTM_OP_BEGIN, a0, s0, x0
    bnez a0, trampoline_compensate
    mv a0, s1
    jalr s0
    .insn r 0x0b, 0, XTM_OP_OPEN, x0, x0, x0

/* Abort and conflict handlers return here. */
trampoline_return:
    li a7, XTM_SYS_HANDLER_RETURN
    ecall
trampolines_end:
