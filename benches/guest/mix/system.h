/* All that the mix needs of its machine, which may be the host. */
#ifndef SYSTEM_H
#define SYSTEM_H

#ifdef __riscv

#include <rvtm/syscall.h>

#include "linux.h"

#define ENTRY _start
#define syscall rvtm_syscall

/* Under QEMU this is a clock. */
static inline unsigned long instructions(void)
{
    unsigned long count;
    __asm__ volatile("rdinstret %0" : "=r"(count) : : "memory");
    return count;
}

#else

#include <sys/syscall.h>
#include <unistd.h>

#define ENTRY main
#define SYS_WRITE SYS_write
#define SYS_EXIT_GROUP SYS_exit_group
#define SYS_SCHED_YIELD SYS_sched_yield

static inline unsigned long instructions(void)
{
    return 0;
}

#endif
#endif
