/* The loops through which C reaches user memory.
 *
 * user_try_copy(to, from, size) returns the cause of the trap that stopped it, with the bytes that
 * are left, or no bytes left. An aligned word of 4 or 8 bytes is copied in one access.
 * user_try_copy_blocks() is the same, but faster for large sizes. user_try_compare(a, b, size) also
 * stops, with the cause 0, at a difference. */

#define BLOCK 64

/* Does `step` for each `width` bytes, `size` bytes a turn, while that many are left. */
.macro loop size, width, step, load, store
    li a4, \size
    bltu a2, a4, 2f
1:  .set .Loffset, 0
    .rept \size / \width
    \step \load, \store
    .set .Loffset, .Loffset + \width
    .endr
    addi a0, a0, \size
    addi a1, a1, \size
    addi a2, a2, -\size
    bgeu a2, a4, 1b
2:
.endm

.macro copy load, store
    \load a3, .Loffset(a1)
    \store a3, .Loffset(a0)
.endm

.macro compare load, store
    \load a3, .Loffset(a0)
    \load a5, .Loffset(a1)
    bne a3, a5, .Lcompared
.endm

    .text
    .globl user_try_compare, user_try_copy_blocks, user_try_copy, user_copy_faulted
    .type user_try_compare, @function
user_try_compare:
    loop BLOCK, 8, compare, ld
    loop 1, 1, compare, lb
.Lcompared:
    li a0, 0
    mv a1, a2
    ret
    .size user_try_compare, . - user_try_compare

    .type user_try_copy_blocks, @function
user_try_copy_blocks:
    loop BLOCK, 8, copy, ld, sd
    .size user_try_copy_blocks, . - user_try_copy_blocks

    .type user_try_copy, @function
user_try_copy:
    loop 8, 8, copy, ld, sd
    loop 4, 4, copy, lw, sw
    loop 1, 1, copy, lb, sb
user_copy_faulted:
    csrr a0, scause
    mv a1, a2
    ret
    .size user_try_copy, . - user_try_copy
