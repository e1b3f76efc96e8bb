/* The one loop through which C reaches user memory.
 *
 * user_try_copy(to, from, size) returns the cause of the trap that stopped it, with the bytes that
 * are left, or no bytes left. An aligned word of 4 or 8 bytes is copied in one access. */

.macro copy_by size, load, store
    li a4, \size
    bltu a2, a4, 2f
1:  \load a3, 0(a1)
    \store a3, 0(a0)
    addi a0, a0, \size
    addi a1, a1, \size
    addi a2, a2, -\size
    bgeu a2, a4, 1b
2:
.endm

    .text
    .globl user_try_copy, user_copy_faulted
    .type user_try_copy, @function
user_try_copy:
    copy_by 8, ld, sd
    copy_by 4, lw, sw
    copy_by 1, lb, sb
user_copy_faulted:
    csrr a0, scause
    mv a1, a2
    ret
    .size user_try_copy, . - user_try_copy
