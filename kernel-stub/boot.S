/* Every hart starts here in machine mode, with its id in a0 and the device tree in a1. It hands
 * everything to supervisor mode, and never comes back. */
#include "layout.h"
#include "riscv.h"

    .section .text.boot, "ax"
    .type boot, @function
boot:
    li t0, -1
    csrw pmpaddr0, t0
    csrwi pmpcfg0, PMP_NAPOT_RWX
    csrw medeleg, t0
    csrw mideleg, t0
    csrw stimecmp, t0
    csrwi mcounteren, COUNTEREN_CYCLE_TIME_INSTRET
    li t0, ENVCFG_STCE
    csrw menvcfg, t0

    /* Paging is off, so these pc-relative addresses are physical. */
    lla t0, root_table
    srli t0, t0, PAGE_SHIFT
    li t1, SATP_SV39
    or t0, t0, t1
    csrw satp, t0
    lla t0, 1f
    li t1, DIRECT_MAP
    add t0, t0, t1
    csrw mepc, t0
    li t0, STATUS_MPP_SUPERVISOR | STATUS_FS_CLEAN | STATUS_SUM
    csrw mstatus, t0
    mret

1:  csrwi scounteren, COUNTEREN_CYCLE_TIME_INSTRET
    csrw sscratch, zero
    lla t0, trap_entry
    csrw stvec, t0
    li t0, INTERRUPT_SOFTWARE | INTERRUPT_TIMER
    csrw sie, t0

    /* The other harts touch no memory until they are first called. */
    beqz a0, 3f
2:  wfi
    csrr t0, sip
    andi t0, t0, INTERRUPT_SOFTWARE
    beqz t0, 2b

    /* The harts' stacks follow the kernel. */
3:  addi t0, a0, 1
    li t1, HART_STACK_SIZE
    mul t0, t0, t1
    lla sp, kernel_end
    add sp, sp, t0
    mv a2, sp
    j start_hart
    .size boot, . - boot

/* The one address space. Its upper half is ready-made, so that no hart waits for another. */
#define KERNEL_PAGE \
    (PTE_VALID | PTE_READ | PTE_WRITE | PTE_EXECUTE | PTE_GLOBAL | PTE_ACCESSED | PTE_DIRTY)

    .section .data.root, "aw"
    .balign PAGE_SIZE
    .globl root_table
    .type root_table, @object
root_table:
    .zero PAGE_SIZE / 2
    .set .Lframe, 0
    .rept (RAM_BASE + MAX_RAM) / GIB
    .quad (.Lframe << PTE_FRAME_SHIFT) | KERNEL_PAGE
    .set .Lframe, .Lframe + GIB / PAGE_SIZE
    .endr
    .balign PAGE_SIZE
    .size root_table, . - root_table
