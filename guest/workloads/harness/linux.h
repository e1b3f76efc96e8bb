/* The few Linux system calls that the harness makes. */
#ifndef LINUX_H
#define LINUX_H

#define SYS_WRITE 64
#define SYS_EXIT 93
#define SYS_EXIT_GROUP 94
#define SYS_FUTEX 98
#define SYS_SCHED_YIELD 124
#define SYS_GETPID 172
#define SYS_CLONE 220

#define FUTEX_WAIT_PRIVATE 128
#define FUTEX_WAKE_PRIVATE 129

#define CLONE_VM 0x100
#define CLONE_FS 0x200
#define CLONE_FILES 0x400
#define CLONE_SIGHAND 0x800
#define CLONE_THREAD 0x10000
#define CLONE_SYSVSEM 0x40000

#ifndef __ASSEMBLER__

#include <rvtm/syscall.h>

/* Runs body(argument) on a new thread, which ends when that returns. Negative on failure. */
long start_thread(void (*body)(unsigned long), void *stack_top, unsigned long argument);

static inline _Noreturn void exit_process(int status)
{
    rvtm_syscall(SYS_EXIT_GROUP, status, 0, 0);
    __builtin_unreachable();
}

static inline long process_id(void)
{
    return rvtm_syscall(SYS_GETPID, 0, 0, 0);
}

static inline void yield(void)
{
    rvtm_syscall(SYS_SCHED_YIELD, 0, 0, 0);
}

/* Sleeps if the word still holds `expected`. It may return early. */
static inline void futex_wait(_Atomic int *word, int expected)
{
    rvtm_syscall(SYS_FUTEX, (long)word, FUTEX_WAIT_PRIVATE, expected);
}

static inline void futex_wake(_Atomic int *word, int threads)
{
    rvtm_syscall(SYS_FUTEX, (long)word, FUTEX_WAKE_PRIVATE, threads);
}

#endif /* __ASSEMBLER__ */
#endif
