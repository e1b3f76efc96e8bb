/* The spill trap: copies the log buffer to the log.
 *
 * It has only a0 to a5 (see trap.S). If the log lacks room or pages, tm_log_spill() does the whole
 * job instead; until the copy is whole, the registers have not changed. */
#include "debug.h"
#include "tm/tm.h"

    .section .text.trap, "ax"
    .globl tm_spill
    .type tm_spill, @function
tm_spill:
    now_entered
    csrr a0, XTM_CSR_SLOGWORDS
    csrr a1, XTM_CSR_LOGPTR
    csrr a2, XTM_CSR_LOGBASE
    csrr a3, XTM_CSR_LOGBOUND
    bltu a1, a2, 2f
    bltu a3, a1, 2f
    bltz a3, 2f
    sub a3, a3, a1
    srli a3, a3, 3
    bltu a3, a0, 2f

    li a2, 0
1:  xpeek a3, a2
    sd a3, 0(a1)
    addi a1, a1, 8
    addi a2, a2, 1
    bltu a2, a0, 1b
    csrw XTM_CSR_LOGPTR, a1
    csrw XTM_CSR_SLOGWORDS, zero
    j trap_leave

2:  li a0, XTM_TRAP_LOG_BUFFER_FULL
    lla a2, trap
    j trap_call
    .size tm_spill, . - tm_spill
    recovery 1b, 2b
