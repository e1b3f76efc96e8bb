/* The abort trap, and the quick part of every walk.
 *
 * The common abort undoes the whole transaction, finds only undo records, and has no handler to
 * call. It needs only a0 to a5 (see trap.S). All else goes on in rollback.c. */
#include "debug.h"
#include "layout.h"
#include "tm/tm.h"

    .section .text.trap, "ax"
    .globl tm_abort_entry
    .type tm_abort_entry, @function
tm_abort_entry:
    now_entered
    csrr a0, stval
    ld a1, THREAD_ABORT_HANDLER(tp)
    lbu a2, THREAD_VIRTUALIZES(tp)
    or a1, a1, a2
    csrr a2, XTM_CSR_STMLEVEL
    addi a2, a2, -1
    or a1, a1, a2
    bnez a1, .Lrare
    addi a1, a0, -XTM_CAUSE_NESTING
    beqz a1, .Lrare

    sd ra, THREAD_REG(1)(tp)
    now IN_THREAD, THE_RA
    ld a0, tm_undo_run
    jalr a0
    ld ra, THREAD_REG(1)(tp)
    now IN_ITSELF, THE_RA
    bnez a0, .Lobstacle
    xundone
    csrr a0, XTM_CSR_STMSTATUS
    andi a0, a0, XTM_STMSTATUS_NOTIFY
    bnez a0, .Lscheduler_waits
    j trap_leave

    /* The status is in its register already, and nothing else will need it. */
.Lobstacle:
    li a0, 0
.Lrare:
    lla a2, tm_abort
    j trap_call

.Lscheduler_waits:
    lla a2, sched_resume
    j trap_call
    .size tm_abort_entry, . - tm_abort_entry

/* Stores the word a3 in the block at a2. */
.macro restore size, offset
    .if \size == 4
    sw a3, \offset(a2)
    .else
    sd a3, \offset(a2)
    .endif
.endm

/* tm_undo_run(): restores undo records, newest first, from the buffer and then from the log, and
 * leaves slogwords and logptr where it got to. It returns 0 if nothing is left. It stops at whatever
 * is not plain: another kind of record, a fault, or damage. There is one for each log.granularity,
 * and it too uses only a0 to a5. */
.macro undo_run size
    .set .Lwords, (\size + 7) / 8
    .set .Lrecord, 8 * (.Lwords + 1)
    .globl tm_undo_run_by_\size
    .type tm_undo_run_by_\size, @function
tm_undo_run_by_\size:
    now_entered
    now IN_THREAD, THE_RA
    /* The bits that an undo record's address may not have: the sign, the kind, a misalignment. */
    li a5, (1 << 63) | (\size - 1)
    csrr a0, XTM_CSR_SLOGWORDS
    bnez a0, 4f

    /* The log, from a1 down to a0. A whole record fits below a4. */
1:  csrr a0, XTM_CSR_LOGBASE
    csrr a1, XTM_CSR_LOGPTR
    csrr a2, XTM_CSR_LOGBOUND
    bltu a2, a1, 3f
    or a2, a2, a0
    bltz a2, 3f
    addi a4, a0, .Lrecord
    bltu a1, a4, 3f
2:  ld a2, -8(a1)
    and a3, a2, a5
    bnez a3, 3f
    .set .Loffset, 0
    .rept .Lwords
    ld a3, .Loffset - .Lrecord(a1)
    restore \size, .Loffset
    .set .Loffset, .Loffset + 8
    .endr
    addi a1, a1, -.Lrecord
    bgeu a1, a4, 2b
3:  csrw XTM_CSR_LOGPTR, a1
    sub a0, a1, a0
    ret
    recovery 2b, 3b

    /* The buffer, from word a0 down. */
4:  addi a1, a0, -1
    xpeek a2, a1
    and a3, a2, a5
    bnez a3, 5f
    .rept .Lwords
    .set .Loffset, .Loffset - 8
    addi a1, a1, -1
    xpeek a3, a1
    restore \size, .Loffset
    .endr
    mv a0, a1
    bgtz a0, 4b
    csrw XTM_CSR_SLOGWORDS, zero
    j 1b
5:  csrw XTM_CSR_SLOGWORDS, a0
    ret
    recovery 4b, 5b
    .size tm_undo_run_by_\size, . - tm_undo_run_by_\size
.endm

    .irp size, 4, 8, 16, 32, 64
    undo_run \size
    .endr
