/* The spill trap: copies the full log buffer to the log.
 *
 * It has only a0 to a5 (see trap.S). If the log lacks room or pages, handlers.c sees to that and
 * starts it over; until the copy is whole, the registers have not changed. */
#include "tm/tm.h"

    .section .text.trap, "ax"
    .globl tm_spill, tm_spill_faulted
    .type tm_spill, @function
tm_spill:
    csrr a0, XTM_CSR_SLOGWORDS
    csrr a1, XTM_CSR_LOGPTR
    csrr a2, XTM_CSR_LOGBASE
    csrr a3, XTM_CSR_LOGBOUND
    bltu a1, a2, .Lno_room
    bltu a3, a1, .Lno_room
    bltz a3, .Lno_room
    sub a3, a3, a1
    srli a3, a3, 3
    bltu a3, a0, .Lno_room

    li a2, 0
1:  xpeek a3, a2
    sd a3, 0(a1)
    addi a1, a1, 8
    addi a2, a2, 1
    bltu a2, a0, 1b
    csrw XTM_CSR_LOGPTR, a1
    csrw XTM_CSR_SLOGWORDS, zero
    j trap_leave

tm_spill_faulted:
    lla a2, tm_spill_after_fault
    j trap_call

    /* Or the registers are damaged, which growing finds out. */
.Lno_room:
    lla a2, tm_spill_after_growing
    j trap_call
    .size tm_spill, . - tm_spill
