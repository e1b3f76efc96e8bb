/* Software logging (Moore 2007, 4.1.2): the undo records behind tm_log, made by plain loads and
 * stores in the format that the hart would use.
 *
 * A record counts once logptr has moved, so the transaction may abort at any instruction. Nothing
 * remembers which blocks have a record already. */
#include <rvtm/xtm.h>

#define LINK t0
#define VALUE t1
#define BLOCK t2
#define END t3
#define BLOCK_SIZE t4
#define RECORD_END t5
#define BOUND t6

/* Logs the blocks of `size` bytes from the one at BLOCK up to END, and returns. */
.macro log_blocks size, load, store
    .set .Lrecord, 8 * ((\size + 7) / 8 + 1)
    andi BLOCK, BLOCK, -\size
    /* Storing the value back takes write isolation. An abort gives up read isolation at once, so
     * without that a rollback could undo another thread's store to a block that was only logged. */
1:  \load VALUE, 0(BLOCK)
    \store VALUE, 0(BLOCK)
2:  csrr RECORD_END, XTM_CSR_LOGPTR
    csrr BOUND, XTM_CSR_LOGBOUND
    addi RECORD_END, RECORD_END, .Lrecord
    bgtu RECORD_END, BOUND, 3f
    sd VALUE, -.Lrecord(RECORD_END)
    .set .Loffset, 8
    .rept (\size - 1) / 8
    ld VALUE, .Loffset(BLOCK)
    sd VALUE, .Loffset - .Lrecord(RECORD_END)
    .set .Loffset, .Loffset + 8
    .endr
    sd BLOCK, -8(RECORD_END)
    csrw XTM_CSR_LOGPTR, RECORD_END
    addi BLOCK, BLOCK, \size
    bltu BLOCK, END, 1b
    jr LINK

    /* The log is full. The kernel moves it, or ends the run. */
3:  mv t5, a0
    mv t6, a7
    li a7, XTM_SYS_GROW_LOG
    ecall
    mv a0, t5
    mv a7, t6
    j 2b
.endm

.macro if_block_is size, load, store
    li VALUE, \size
    bne BLOCK_SIZE, VALUE, 4f
    log_blocks \size, \load, \store
4:
.endm

/* tm.h gives the calling convention. */
    .cfi_sections .debug_frame
    .section .text.tm_log_blocks_, "ax", @progbits
    .globl tm_log_blocks_
    .type tm_log_blocks_, @function
tm_log_blocks_:
    .cfi_startproc
    .cfi_register ra, LINK
    beqz t3, .Lnothing
    .insn s 0x0b, 1, t3, XTM_MARK_LOGGED(t2)
    add END, t2, t3
    if_block_is 8, ld, sd
    if_block_is 4, lwu, sw
    if_block_is 16, ld, sd
    if_block_is 32, ld, sd
    log_blocks 64, ld, sd
.Lnothing:
    jr LINK
    .cfi_endproc
    .size tm_log_blocks_, . - tm_log_blocks_

    .section .note.GNU-stack, "", @progbits
