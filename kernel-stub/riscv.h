/* The parts of the RISC-V privileged architecture that the kernel uses. For C and assembly. */
#pragma once

#define STATUS_MPP_SUPERVISOR (1 << 11)
#define STATUS_FS_CLEAN (2 << 13)
#define STATUS_FS_DIRTY (3 << 13)
#define STATUS_SUM (1 << 18)

#define INTERRUPT_SOFTWARE (1 << 1)
#define INTERRUPT_TIMER (1 << 5)
#define INTERRUPT_EXTERNAL (1 << 9)

#define COUNTEREN_CYCLE_TIME_INSTRET 7
#define ENVCFG_STCE (1 << 63)
#define PMP_NAPOT_RWX 0x1f
#define SATP_SV39 (8UL << 60)

#define TRAP_FETCH_MISALIGNED 0
#define TRAP_ILLEGAL_INSTRUCTION 2
#define TRAP_BREAKPOINT 3
#define TRAP_LOAD_MISALIGNED 4
#define TRAP_STORE_MISALIGNED 6
#define TRAP_SYSTEM_CALL 8
#define TRAP_FETCH_PAGE_FAULT 12
#define TRAP_LOAD_PAGE_FAULT 13
#define TRAP_STORE_PAGE_FAULT 15
#define TRAP_SOFTWARE_INTERRUPT (1UL << 63 | 1)
#define TRAP_TIMER_INTERRUPT (1UL << 63 | 5)
#define TRAP_EXTERNAL_INTERRUPT (1UL << 63 | 9)

#define PTE_VALID (1 << 0)
#define PTE_READ (1 << 1)
#define PTE_WRITE (1 << 2)
#define PTE_EXECUTE (1 << 3)
#define PTE_USER (1 << 4)
#define PTE_GLOBAL (1 << 5)
#define PTE_ACCESSED (1 << 6)
#define PTE_DIRTY (1 << 7)
#define PTE_FRAME_SHIFT 10
#define PTE_INDEX_BITS 9
#define PTES_PER_TABLE (1 << PTE_INDEX_BITS)

#define ECALL_SIZE 4

#ifndef __ASSEMBLER__

/* Places in thread->regs. */
enum { REG_PC, REG_RA, REG_SP, REG_TP = 4, REG_S0 = 8, REG_S1, REG_A0, REG_A1, REG_A2, REG_A7 = 17 };

#define CSR_NAME(csr) #csr

#define csr_read(csr)                                                                              \
    ({                                                                                             \
        unsigned long value_;                                                                      \
        asm volatile("csrr %0, " CSR_NAME(csr) : "=r"(value_) : : "memory");                       \
        value_;                                                                                    \
    })

#define CSR_UPDATE(op, csr, value)                                                                 \
    asm volatile(op " " CSR_NAME(csr) ", %0" : : "rK"((unsigned long)(value)) : "memory")
#define csr_write(csr, value) CSR_UPDATE("csrw", csr, value)
#define csr_set(csr, bits) CSR_UPDATE("csrs", csr, bits)
#define csr_clear(csr, bits) CSR_UPDATE("csrc", csr, bits)

#endif
