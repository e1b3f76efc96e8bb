/* The ends of a block, which have to leave the stack alone.
 *
 * Where software logs, a rollback restores only the registers. So all that a retry needs stays in
 * them; and since GCC may pop its frame before it commits, nothing is pushed before the xcommit. */
#include <rvtm/xtm.h>

#include "itm.h"

#define PROPERTIES a0
#define RECORD a1
#define BLOCK a2
#define STATUS a3
#define PARENTS a4
#define HAS_LOCK a5

.macro function name
    .globl \name
    .type \name, @function
\name:
    .cfi_startproc
.endm

.macro end name
    .cfi_endproc
    .size \name, . - \name
.endm

.macro query register, parameter
    li \register, \parameter
    .insn r 0x0b, 0, 0x20, \register, \register, x0
.endm

/* Around a call of C. It has room for one more word, at 0(sp). */
.macro push_frame
    addi sp, sp, -32
    sd ra, 24(sp)
    .cfi_def_cfa_offset 32
    .cfi_offset ra, -8
.endm

.macro pop_frame
    ld ra, 24(sp)
    addi sp, sp, 32
    .cfi_def_cfa_offset 0
    .cfi_restore ra
.endm

/* Saves or loads the struct registers at `base`. */
.macro each_register integer, float, base
    \integer ra, 0(\base)
    \integer sp, 8(\base)
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11
    \integer s\n, 16 + 8 * \n(\base)
#ifdef __riscv_float_abi_double
    \float fs\n, 112 + 8 * \n(\base)
#endif
    .endr
.endm

    .text
function _ITM_beginTransaction
    li RECORD, 0
    csrr t0, XTM_CSR_TMHOOKS
    andi t0, t0, XTM_HOOK_BEGIN
    bnez t0, .Lschedule
.Lattempt:
    /* The call names the static transaction. */
    addi BLOCK, ra, -4
    csrr HAS_LOCK, XTM_CSR_TMHOOKS
    andi HAS_LOCK, HAS_LOCK, XTM_HOOK_LOCK
    bnez HAS_LOCK, .Lnest_under_lock
.Lbegin:
    csrr PARENTS, XTM_CSR_TMCOUNT
    bnez PARENTS, 1f
    lui t0, %tprel_hi(itm_self_)
    add t0, t0, tp
    li t1, 1
    sd t1, %tprel_lo(itm_self_)(t0)
1:  .insn r 0x0b, 0, XTM_OP_BEGIN, STATUS, BLOCK, x0
    bnez STATUS, .Lrolled_back
    beqz HAS_LOCK, 4f
3:  ld t0, tm_lock_
    bnez t0, 3b
4:
    /* The usual block is outermost and leaves all to the hardware. It adds no line to its sets. */
    query t0, XTM_QUERY_BLOCK_TO_LOG
    query t1, XTM_QUERY_IRREVOCABLE
    andi t2, PROPERTIES, HAS_UNINSTRUMENTED_PATH | GOES_IRREVOCABLE
    xori t2, t2, HAS_UNINSTRUMENTED_PATH
    or t0, t0, t1
    or t2, t2, PARENTS
    or t0, t0, t2
    bnez t0, .Lunusual
    li a0, RUN_UNINSTRUMENTED
    ret

.Lunusual:
    mv a1, sp
    push_frame
    call itm_began_
    pop_frame
    beqz a1, 2f
    each_register sd, fsd, a1
2:  ret

    /* As tm_lock_nest_(). */
.Lnest_under_lock:
    lla t0, tm_lock_
    ld t1, 0(t0)
    addi t2, tp, 1
    bne t1, t2, .Lbegin
    ld t1, 8(t0)
    addi t1, t1, 1
    sd t1, 8(t0)
    j .Lunusual

    /* A nest is not scheduled, and may not push a frame. */
.Lschedule:
    csrr t0, XTM_CSR_TMCOUNT
    bnez t0, .Lattempt
    push_frame
    sd PROPERTIES, 0(sp)
    addi a0, ra, -4
    call tm_before_begin_
    ld PROPERTIES, 0(sp)
    pop_frame
    li RECORD, 0
    j .Lattempt

.Lrolled_back:
    push_frame
    sd PROPERTIES, 0(sp)
    mv a0, STATUS
    call itm_rolled_back_
    mv RECORD, a0
    ld PROPERTIES, 0(sp)
    pop_frame
    addi t0, RECORD, 1
    beqz t0, .Lunusual
    addi t0, RECORD, -ITM_CANCELLED
    bnez t0, .Lattempt
    li a0, SKIP_CANCELLED
    ret
end _ITM_beginTransaction

/* An exception that leaves a block commits it. */
    .globl _ITM_commitTransactionEH
    .type _ITM_commitTransactionEH, @function
_ITM_commitTransactionEH:
function _ITM_commitTransaction
    csrr t0, XTM_CSR_TMCOUNT
    beqz t0, 1f
    .insn r 0x0b, 0, XTM_OP_COMMIT, x0, x0, x0
    tail itm_committed_
1:  tail itm_commit_under_lock_
end _ITM_commitTransaction

function itm_resume_
    each_register ld, fld, a0
    li a0, SKIP_CANCELLED
    ret
end itm_resume_

    .section .note.GNU-stack, "", @progbits
