/* The ways into and out of the kernel.
 *
 * While a thread runs, sscratch points to it; in the kernel sscratch is zero. Entry saves the pc,
 * tp and a0 to a5. The abort and spill handlers make do with those, and find the thread in tp. For
 * C the other registers are saved too, and tp is the hart. */
#include <rvtm/xtm.h>

#include "layout.h"

/* However short its slice, a thread gets this long, and twice the time that its registers took to
 * load: with slow memory, the rest of the way out and its first instruction need that. */
#define MIN_RUN_TICKS 5

.macro first_registers op
    .irp number, 10, 11, 12, 13, 14, 15
    \op x\number, THREAD_REG(\number)(tp)
    .endr
.endm

.macro other_registers op
    .irp number, 1,2,3,5,6,7,8,9,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    \op x\number, THREAD_REG(\number)(tp)
    .endr
.endm

.macro function name
    .globl \name
    .type \name, @function
\name:
.endm

    .section .text.trap, "ax"
    .balign 4
function trap_entry
    csrrw tp, sscratch, tp
    beqz tp, trap_in_kernel
    first_registers sd
    csrrw a0, sscratch, zero
    sd a0, THREAD_REG(4)(tp)
    csrr a0, sepc
    sd a0, THREAD_PC(tp)
    csrr a0, scause
    addi a1, a0, -XTM_TRAP_ABORT
    bnez a1, 1f
    j tm_abort_entry
1:  addi a1, a0, -XTM_TRAP_LOG_BUFFER_FULL
    bnez a1, 2f
    j tm_spill
2:  csrr a1, stval
    lla a2, trap
    .size trap_entry, . - trap_entry

/* Goes on in the C function a2, with the arguments a0 and a1. */
function trap_call
    other_registers sd
    ld tp, THREAD_HART(tp)
    ld sp, HART_STACK_TOP(tp)
    jr a2
    .size trap_call, . - trap_call

/* trap_continue(thread): runs the thread with the timer as it is, even if that is due. */
function trap_continue
    mv tp, a0
    ld a0, THREAD_PC(tp)
    csrw sepc, a0
    other_registers ld
    j trap_leave
    .size trap_continue, . - trap_continue

/* trap_return(thread, tick): runs the thread until the timer reaches `tick`. */
function trap_return
    rdtime a2
    mv tp, a0
    ld a0, THREAD_PC(tp)
    csrw sepc, a0
    other_registers ld
    rdtime a0
    sub a2, a0, a2
    slli a2, a2, 1
    add a0, a0, a2
    addi a0, a0, MIN_RUN_TICKS
    bgeu a1, a0, 1f
    mv a1, a0
1:  csrw stimecmp, a1
    .size trap_return, . - trap_return

/* Returns from a handler that has used only a0 to a5. */
function trap_leave
    csrw sscratch, tp
    first_registers ld
    ld tp, THREAD_REG(4)(tp)
    sret
    .size trap_leave, . - trap_leave

/* Only code that touches user memory may trap. It loses a3 to a5, and goes on where `recoveries`
 * says. */
function trap_in_kernel
    csrrw tp, sscratch, tp
    csrr a3, sepc
    lla a4, recoveries
1:  ld a5, 0(a4)
    beqz a5, 2f
    addi a4, a4, 16
    bltu a3, a5, 1b
    ld a5, -8(a4)
    bgeu a3, a5, 1b
    csrw sepc, a5
    sret
2:  j trap_panic
    .size trap_in_kernel, . - trap_in_kernel

/* sched_next(): empties the stack, and finds this hart a thread. */
function sched_next
    ld sp, HART_STACK_TOP(tp)
    j sched_find_work
    .size sched_next, . - sched_next

/* Each stretch of such code ends where its recovery begins. kernel.ld gathers the rows. */
    .section .recoveries, "a"
    .quad user_try_compare, user_copy_faulted
