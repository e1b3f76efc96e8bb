/* Ways to die, and calls that the kernel lacks. */
#include "check.h"

#include <signal.h>
#include <sys/syscall.h>

__attribute__((noinline)) static void *store_through(void *pointer)
{
    *(volatile int *)pointer = 1;
    return NULL;
}

static void wild_store(long address)
{
    join(spawn(store_through, address));
}

static void constant_store(long unused UNUSED)
{
    store_through((void *)"constant");
}

static void wild_jump(long address)
{
    ((void (*)(void))address)();
}

static long descend(long depth)
{
    volatile char frame[PAGE];
    frame[0] = 1;
    return depth == 0 ? 0 : descend(depth - 1) + frame[0];
}

static void overflow(long unused UNUSED)
{
    descend(1 << 20);
}

static void illegal(long unused UNUSED)
{
    asm volatile("csrr zero, sstatus");
}

static void breakpoint(long unused UNUSED)
{
    asm volatile("ebreak");
}

static void aborts(long unused UNUSED)
{
    abort();
}

static void closed_pipe(long unused UNUSED)
{
    int ends[2];
    CHECK(pipe(ends) == 0 && close(ends[0]) == 0);
    CHECK(write(ends[1], "x", 1) == 1);
}

static void flood(long unused UNUSED)
{
    while (puts("yes") >= 0)
        continue;
}

static void unknown_calls(long unused UNUSED)
{
    for (int i = 0; i < 3; i++) {
        FAILS(syscall(SYS_socket, 0, 0, 0), ENOSYS);
        FAILS(syscall(9999), ENOSYS);
        FAILS(syscall(SYS_clone3, 0, 0), ENOSYS);
        FAILS(syscall(SYS_rseq, 0, 0, 0, 0), ENOSYS);
        FAILS(fork(), ENOSYS);
    }
}

CASES(CASE(wild_store), CASE(constant_store), CASE(wild_jump), CASE(overflow), CASE(illegal),
      CASE(breakpoint), CASE(aborts), CASE(closed_pipe), CASE(flood), CASE(unknown_calls))
