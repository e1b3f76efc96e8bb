/* Leaving a kernel stack in the middle of a call, and coming back to it on any hart. */

.macro kept_registers op
    \op ra, 0(a0)
    \op sp, 8(a0)
    .irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11
    \op s\number, 16 + 8 * \number(a0)
    .endr
.endm

/* stack_park(parked, stack_top, then): calls then(parked) on another stack. */
    .text
    .globl stack_park, stack_unpark
    .type stack_park, @function
stack_park:
    kept_registers sd
    mv sp, a1
    jr a2
    .size stack_park, . - stack_park

/* stack_unpark(parked): makes that call of stack_park return. */
    .type stack_unpark, @function
stack_unpark:
    kept_registers ld
    ret
    .size stack_unpark, . - stack_unpark
