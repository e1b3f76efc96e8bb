/* Where things are, in physical and virtual memory, and how large they may get. For C and
 * assembly. docs/kernel.md draws the address space. */
#pragma once

#define KIB 0x400
#define MIB 0x100000
#ifdef __ASSEMBLER__
#define GIB 0x40000000
#define PAGE_SIZE 0x1000
#else
#define GIB 0x40000000UL
#define PAGE_SIZE 0x1000UL
#endif
#define PAGE_SHIFT 12

/* The board. */
#define SSWI_BASE 0x2f00000
#define PLIC_BASE 0xc000000
#define VIRTIO_BASE 0x10001000
#define HOST_LINK_BASE 0x10101000
#define TICKER_BASE 0x10102000
#define RAM_BASE (2 * GIB)
#define MAX_RAM (64 * GIB)
#define MAX_HARTS 128
#define MAX_LINE_SIZE 256
#define CYCLES_PER_SECOND 1000000000
#define CYCLES_PER_TICK 100

/* The upper half shows all of physical memory to the kernel, and is all that it uses. So an
 * address that is not negative is the program's, or faults. */
#define DIRECT_MAP 0xffffffc000000000

/* The names of scratch pages (memory/scratch.c). Nothing is ever mapped there. */
#define SCRATCH_START (DIRECT_MAP + 128 * GIB)
#define SCRATCH_END (SCRATCH_START + 64 * GIB)

/* The lower half. The program can map and unmap only between PROGRAM_START and PROGRAM_END. */
#define PROGRAM_START PAGE_SIZE
#define PIE_BASE (256 * MIB)
#define MMAP_END (PROGRAM_END - MAX_STACK - GIB)
#define PROGRAM_END (192 * GIB)
#define LOGS_START (PROGRAM_END + GIB)
#define LOGS_END (255 * GIB)
#define TRAMPOLINE_PAGE (USER_END - PAGE_SIZE)
#define USER_END (256 * GIB)

#define HART_STACK_SIZE PAGE_SIZE
#define FIRST_STACK_SIZE (8 * MIB)
#define MAX_STACK (4 * GIB)
#define FIRST_LOG_SIZE (64 * KIB)
#define MAX_LOG_SIZE (4 * GIB)
#define UPCALL_STACK_SIZE MIB
#define MAX_UPCALLS 64
#define MAX_THREADS 16384
#define MAX_DESCRIPTORS 1024

/* What assembly knows of struct thread and struct hart. The pc takes the place of x0. */
#define THREAD_REG(number) (8 * (number))
#define THREAD_PC THREAD_REG(0)
#define THREAD_HART THREAD_REG(32)
#define THREAD_ABORT_HANDLER THREAD_REG(33)
#define THREAD_VIRTUALIZES THREAD_REG(34)
#define HART_STACK_TOP 0
