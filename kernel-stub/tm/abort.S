/* The abort trap: restores the log buffer and then the log, newest record first.
 *
 * There is a handler for each log.granularity, and tm_init() picks one. They have only a0 to a5
 * (see trap.S), and leave all that is rare to handlers.c.
 *
 * The log is the program's, so nothing in it is trusted. Restoring goes through the program's own
 * addresses, where it has the program's rights; the kernel's are negative, and are refused. A walk
 * that faults starts over, which does no harm: the oldest value is still restored last. */
#include "tm/tm.h"

.macro handler size
    .set .Lwords, (\size + 7) / 8
    .set .Lrecord, 8 * (.Lwords + 1)
    .globl tm_abort_by_\size
    .type tm_abort_by_\size, @function
tm_abort_by_\size:
    /* The bits that an undo record's address may not have: the sign, the kind, a misalignment. */
    li a5, (1 << 63) | (\size - 1)
    csrr a1, XTM_CSR_SLOGWORDS
    bnez a1, 4f

    /* The log, from a1 down to a0. */
1:  csrr a0, XTM_CSR_LOGBASE
    csrr a1, XTM_CSR_LOGPTR
    beq a0, a1, 3f
    csrr a2, XTM_CSR_LOGBOUND
    bltu a1, a0, .Lbad_registers
    bltu a2, a1, .Lbad_registers
    bltz a1, .Lbad_registers
    sub a2, a1, a0
    li a3, .Lrecord
    remu a2, a2, a3
    bnez a2, .Lbad_registers
2:  ld a2, -8(a1)
    addi a1, a1, -.Lrecord
    and a3, a2, a5
    bnez a3, .Lbad_record
    .set .Loffset, 0
    .rept .Lwords
    ld a3, .Loffset(a1)
    restore \size, .Loffset
    .set .Loffset, .Loffset + 8
    .endr
    bne a1, a0, 2b

3:  xundone
    csrr a0, XTM_CSR_STMSTATUS
    andi a0, a0, XTM_STMSTATUS_NOTIFY
    bnez a0, .Lscheduler_waits
    j trap_leave

    /* The buffer, from word a1 down. */
4:  addi a1, a1, -1
    xpeek a2, a1
    and a3, a2, a5
    bnez a3, .Lbad_record
    .rept .Lwords
    .set .Loffset, .Loffset - 8
    addi a1, a1, -1
    xpeek a3, a1
    restore \size, .Loffset
    .endr
    bgtz a1, 4b
    j 1b
    .size tm_abort_by_\size, . - tm_abort_by_\size
.endm

/* Stores the word a3 in the block at a2. */
.macro restore size, offset
    .if \size == 4
    sw a3, \offset(a2)
    .else
    sd a3, \offset(a2)
    .endif
.endm

    .section .text.trap, "ax"
    .globl tm_abort_handlers, tm_abort_faulted
tm_abort_handlers:
    .irp size, 4, 8, 16, 32, 64
    handler \size
    .endr

tm_abort_faulted:
    csrr a0, scause
    csrr a1, stval
    lla a2, tm_abort_after_fault
    j trap_call

.Lscheduler_waits:
    lla a2, sched_resume
    j trap_call

.Lbad_record:
    mv a0, a2
    lla a2, tm_log_record_damaged
    j trap_call

.Lbad_registers:
    lla a2, tm_log_registers_damaged
    j trap_call
