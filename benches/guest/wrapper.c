/* Runs the mix on qemu-system-riscv64 as rvtm's kernel stub does on rvtm: the same ELF file, in
 * user mode, under Sv39 with 4 KiB pages. It takes no interrupts, and flushes only when asked. */
#include <elf.h>

#include "board.h"
#include "mix/linux.h"

#define PAGE_SHIFT 12
#define PAGE_SIZE (1 << PAGE_SHIFT)
#define ENTRIES 512 /* in a page table */
#define USER_PAGES (2 * ENTRIES)

#define PTE_PAGE_SHIFT 10
#define PTE_VALID 0x01
#define PTE_USER_PAGE 0xdf /* valid, accessed and dirty, with every right */
#define SATP_SV39 (8ul << 60)
#define MSTATUS_FLOATS_ON (1 << 13)
#define PMP_ALLOW_ALL 0x1f
#define CAUSE_USER_CALL 8

#define PAGE_ALIGNED __attribute__((aligned(PAGE_SIZE)))
#define READ_CSR(name) ({ unsigned long v; __asm__ volatile("csrr %0, " #name : "=r"(v)); v; })
#define WRITE_CSR(name, value) __asm__ volatile("csrw " #name ", %0" : : "r"(value) : "memory")

enum { A0 = 10, A1, A2, A7 = 17 };

extern const unsigned char program[];

/* User address n is user[n]. */
static unsigned char user[USER_PAGES * PAGE_SIZE] PAGE_ALIGNED;
static unsigned long top[ENTRIES] PAGE_ALIGNED;
static unsigned long middle[ENTRIES] PAGE_ALIGNED;
static unsigned long leaves[USER_PAGES] PAGE_ALIGNED;

static unsigned long entry(const void *page, unsigned long flags)
{
    return (unsigned long)page >> PAGE_SHIFT << PTE_PAGE_SHIFT | flags;
}

static void map_user(void)
{
    top[0] = entry(middle, PTE_VALID);
    for (int i = 0; i < USER_PAGES / ENTRIES; i++)
        middle[i] = entry(&leaves[i * ENTRIES], PTE_VALID);
    for (int i = 0; i < USER_PAGES; i++)
        leaves[i] = entry(&user[i * PAGE_SIZE], PTE_USER_PAGE);
    WRITE_CSR(satp, SATP_SV39 | (unsigned long)top >> PAGE_SHIFT);
    WRITE_CSR(pmpaddr0, -1l);
    WRITE_CSR(pmpcfg0, PMP_ALLOW_ALL);
}

/* Sets everything up for an mret into the program, and returns its stack pointer. */
unsigned long prepare(void)
{
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)program;
    const Elf64_Phdr *segments = (const Elf64_Phdr *)(program + header->e_phoff);
    for (const Elf64_Phdr *segment = segments; segment < segments + header->e_phnum; segment++) {
        for (unsigned long i = 0; segment->p_type == PT_LOAD && i < segment->p_filesz; i++)
            user[segment->p_vaddr + i] = program[segment->p_offset + i];
    }
    map_user();
    WRITE_CSR(mcounteren, -1l);
    WRITE_CSR(scounteren, -1l);
    WRITE_CSR(mstatus, MSTATUS_FLOATS_ON);
    WRITE_CSR(mepc, header->e_entry);
    __asm__ volatile("fence.i; sfence.vma");
    return sizeof user;
}

static _Noreturn void finish(unsigned how)
{
    for (;;)
        *(volatile unsigned *)FINISHER = how;
}

void serve(const unsigned long *registers)
{
    if (READ_CSR(mcause) != CAUSE_USER_CALL)
        finish(FINISHER_FAIL_WITH_STATUS_1);
    switch (registers[A7]) {
    case SYS_WRITE:
        for (unsigned long i = 0; i < registers[A2]; i++)
            *(volatile unsigned char *)UART_TRANSMIT = user[registers[A1] + i];
        break;
    case SYS_SCHED_YIELD:
        __asm__ volatile("sfence.vma");
        break;
    case SYS_EXIT_GROUP:
        finish(FINISHER_PASS);
    default:
        finish(FINISHER_FAIL_WITH_STATUS_1);
    }
    WRITE_CSR(mepc, READ_CSR(mepc) + 4);
}
