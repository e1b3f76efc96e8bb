/* The system calls that the tests make. */
#ifndef HARNESS_LINUX_H
#define HARNESS_LINUX_H

#include <asm/unistd.h>
#include <rvtm/syscall.h>

#define PAGE 4096
#define LINE 64
#define PAGE_WORDS (PAGE / 8)
#define LINE_WORDS (LINE / 8)

enum { STDOUT = 1, STDERR = 2 };
enum { FUTEX_WAIT = 0, FUTEX_WAKE = 1 };
enum { EAGAIN = 11 };
enum { SIGUSR1 = 10 };

static inline _Noreturn void exit_with(int status)
{
    rvtm_syscall(__NR_exit_group, status, 0, 0);
    __builtin_unreachable();
}

/* A system call that does nothing else. */
static inline long thread_id(void)
{
    return rvtm_syscall(__NR_gettid, 0, 0, 0);
}

/* Zeroed pages that nothing has touched yet. */
static inline volatile long *map_pages(long count)
{
    enum { READ_WRITE = 0x3, PRIVATE_ANONYMOUS = 0x22 };
    return (long *)rvtm_syscall6(__NR_mmap, 0, count * PAGE, READ_WRITE, PRIVATE_ANONYMOUS, -1, 0);
}

/* The same, each with its frame. */
static inline volatile long *resident_pages(long count)
{
    volatile long *pages = map_pages(count);
    for (long i = 0; i < count; i++)
        pages[i * PAGE_WORDS] = 0;
    return pages;
}

static inline void unmap_page(volatile void *page)
{
    rvtm_syscall(__NR_munmap, (long)page, PAGE, 0);
}

static inline void open_pipe(volatile int ends[2])
{
    rvtm_syscall(__NR_pipe2, (long)ends, 0, 0);
}

static inline long read_bytes(int file, volatile void *bytes, long size)
{
    return rvtm_syscall(__NR_read, file, (long)bytes, size);
}

static inline long write_bytes(int file, const volatile void *bytes, long size)
{
    return rvtm_syscall(__NR_write, file, (long)bytes, size);
}

static inline long futex(volatile int *word, int operation, int value)
{
    return rvtm_syscall(__NR_futex, (long)word, operation, value);
}

/* A mutex as the C library's is: 0 when free, 1 when held, and 2 when someone may be waiting. */
static inline void lock(volatile int *mutex)
{
    if (__sync_bool_compare_and_swap(mutex, 0, 1))
        return;
    while (__atomic_exchange_n(mutex, 2, __ATOMIC_ACQUIRE) != 0)
        futex(mutex, FUTEX_WAIT, 2);
}

static inline void unlock(volatile int *mutex)
{
    if (__atomic_exchange_n(mutex, 0, __ATOMIC_RELEASE) == 2)
        futex(mutex, FUTEX_WAKE, 1);
}

/* Sleeps for less than a second. A cycle is a nanosecond. */
static inline void nap(long cycles)
{
    long time[2] = {0, cycles};
    rvtm_syscall(__NR_nanosleep, (long)time, 0, 0);
}

static inline void yield(void)
{
    rvtm_syscall(__NR_sched_yield, 0, 0, 0);
}

static inline void pin_to_hart(int hart)
{
    unsigned long mask = 1ul << hart;
    rvtm_syscall(__NR_sched_setaffinity, 0, sizeof mask, (long)&mask);
}

static inline void on_signal(void (*handler)(int))
{
    long action[3] = {(long)handler, 0, 0};
    rvtm_syscall6(__NR_rt_sigaction, SIGUSR1, (long)action, 0, sizeof(long), 0, 0);
}

static inline void send_signal(long thread)
{
    rvtm_syscall(__NR_tkill, thread, SIGUSR1, 0);
}

#endif
