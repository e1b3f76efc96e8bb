/* Names from the privileged specification, and the addresses of the board's devices. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef uint64_t u64;

#define BIT(n) (1ul << (n))
#define PAGE_SIZE 4096ul

#define csr_read(csr) ({ u64 value_; asm volatile("csrr %0, " #csr : "=r"(value_)); value_; })
#define csr_write(csr, value) asm volatile("csrw " #csr ", %0" : : "r"((u64)(value)) : "memory")
#define csr_set(csr, bits) asm volatile("csrs " #csr ", %0" : : "r"((u64)(bits)) : "memory")
#define csr_clear(csr, bits) asm volatile("csrc " #csr ", %0" : : "r"((u64)(bits)) : "memory")

#define sfence() asm volatile("sfence.vma" : : : "memory")
#define fence_i() asm volatile("fence.i" : : : "memory")

enum mode { USER = 0, SUPERVISOR = 1, MACHINE = 3 };

#define STATUS_SIE BIT(1)
#define STATUS_MIE BIT(3)
#define STATUS_SPIE BIT(5)
#define STATUS_MPIE BIT(7)
#define STATUS_SPP BIT(8)
#define STATUS_MPP(mode) ((u64)(mode) << 11)
#define STATUS_FS(state) ((u64)(state) << 13)
#define STATUS_MPRV BIT(17)
#define STATUS_SUM BIT(18)
#define STATUS_MXR BIT(19)
#define STATUS_TVM BIT(20)
#define STATUS_TW BIT(21)
#define STATUS_TSR BIT(22)
#define STATUS_SD BIT(63)

enum float_state { FS_OFF, FS_INITIAL, FS_CLEAN, FS_DIRTY };

enum exception {
    FETCH_ACCESS = 1,
    ILLEGAL = 2,
    BREAKPOINT = 3,
    LOAD_MISALIGNED = 4,
    LOAD_ACCESS = 5,
    STORE_MISALIGNED = 6,
    STORE_ACCESS = 7,
    ECALL = 8, /* plus the mode */
    FETCH_PAGE = 12,
    LOAD_PAGE = 13,
    STORE_PAGE = 15,
};

enum interrupt { SSI = 1, MSI = 3, STI = 5, MTI = 7, SEI = 9, MEI = 11 };
#define INTERRUPT(number) (BIT(63) | (number))

#define TVEC_VECTORED 1
#define ENVCFG_STCE BIT(63)
#define COUNTER_CYCLE BIT(0)
#define COUNTER_TIME BIT(1)
#define COUNTER_INSTRET BIT(2)

#define SATP_MODE(mode) ((u64)(mode) << 60)
#define SV39 8

enum pte {
    PTE_V = 1 << 0,
    PTE_R = 1 << 1,
    PTE_W = 1 << 2,
    PTE_X = 1 << 3,
    PTE_U = 1 << 4,
    PTE_G = 1 << 5,
    PTE_A = 1 << 6,
    PTE_D = 1 << 7,
};

enum pmp {
    PMP_R = 1 << 0,
    PMP_W = 1 << 1,
    PMP_X = 1 << 2,
    PMP_RWX = PMP_R | PMP_W | PMP_X,
    PMP_TOR = 1 << 3,
    PMP_NA4 = 2 << 3,
    PMP_NAPOT = 3 << 3,
    PMP_LOCK = 1 << 7,
};

/* The byte of pmpcfg0 or pmpcfg2 for an entry, and what its pmpaddr holds. */
#define PMP_CONFIG(entry, bits) ((u64)(bits) << 8 * ((entry) % 8))
#define PMP_ADDRESS(address) ((u64)(address) >> 2)
#define PMP_REGION(base, size) PMP_ADDRESS((u64)(base) + (size) / 2 - 1)

#define INSTRUCTION_ECALL 0x00000073u
#define INSTRUCTION_LI_A0(value) (0x00000513u | (uint32_t)(value) << 20)
#define INSTRUCTION_RET 0x00008067u
#define INSTRUCTION_C_EBREAK 0x9002u

#define RAM_BASE 0x80000000ul
#define UNMAPPED 0x18000000ul /* neither RAM nor a device */
#define FINISHER (*(volatile uint32_t *)0x100000)
#define MSIP ((volatile uint32_t *)0x2000000)
#define MTIMECMP ((volatile u64 *)0x2004000)
#define MTIME (*(volatile u64 *)0x200bff8)
#define UART ((volatile uint8_t *)0x10000000)
#define NEVER UINT64_MAX
