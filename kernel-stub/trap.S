/* The ways into and out of the kernel.
 *
 * While a thread runs, sscratch points to it; in the kernel sscratch is zero. Entry saves the pc,
 * tp and a0 to a5. The abort and spill handlers make do with those, and find the thread in tp. For
 * C the other registers are saved too, and tp is the hart. */
#include <rvtm/xtm.h>

#include "debug.h"
#include "layout.h"

/* However short its slice, a thread gets this long, and twice the time that its registers took to
 * load: with slow memory, the rest of the way out and its first instruction need that. */
#define MIN_RUN_TICKS 5

/* Saves or loads one register. */
.macro transfer op, number
    \op x\number, THREAD_REG(\number)(tp)
    .ifc \op, sd
    now IN_THREAD, 1<<\number
    .else
    now IN_ITSELF, 1<<\number
    .endif
.endm

.macro first_registers op
    .irp number, 10, 11, 12, 13, 14, 15
    transfer \op, \number
    .endr
.endm

.macro other_registers op
    .irp number, 1,2,3,5,6,7,8,9,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    transfer \op, \number
    .endr
.endm

/* Turns tp from the hart to the thread a0, and loads all but the registers of trap_leave. */
.macro unpack
    now IN_THREAD, ALL_REGISTERS
    mv tp, a0
    ld a0, THREAD_PC(tp)
    now IN_A0, THE_PC
    csrw sepc, a0
    now IN_SEPC, THE_PC
    other_registers ld
.endm

.macro function name
    .globl \name
    .type \name, @function
\name:
.endm

    .section .text.trap, "ax"
    .balign 4
function trap_entry
    now IN_ITSELF, ALL_REGISTERS
    now IN_SEPC, THE_PC
    csrrw tp, sscratch, tp
    now IN_SSCRATCH, THE_TP
    beqz tp, trap_in_kernel
    first_registers sd
    csrrw a0, sscratch, zero
    now IN_A0, THE_TP
    sd a0, THREAD_REG(4)(tp)
    now IN_THREAD, THE_TP
    csrr a0, sepc
    now IN_A0, THE_PC
    sd a0, THREAD_PC(tp)
    now IN_THREAD, THE_PC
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
    unpack
    j trap_leave
    .size trap_continue, . - trap_continue

/* trap_return(thread, tick): runs the thread until the timer reaches `tick`. */
function trap_return
    rdtime a2
    unpack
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
    now_entered
    now IN_SEPC, THE_PC
    csrw sscratch, tp
    first_registers ld
    transfer ld, 4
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
