/* Ways to die, and calls that the kernel lacks. */
#include "check.h"

#include <signal.h>
#include <sys/syscall.h>

__attribute__((noinline)) static void *store_through(void *pointer)
{
    *(volatile int *)pointer = 1;
    return NULL;
}

//@ case: a_fault_names_thread_symbol_and_address
//@ args: wild_store 2748
//@ status: SIGSEGV
//@ stderr-has: store to unmapped memory
//@ stderr-has: thread 2
//@ stderr-has: store_through
//@ stderr-has: 0xabc

//@ case: a_store_to_the_kernel_is_a_fault
//@ args: wild_store -272730423296
//@ status: SIGSEGV
//@ stderr-has: 0xffffffc080000000
static void wild_store(long address)
{
    join(spawn(store_through, address));
}

//@ case: a_store_to_a_constant_is_a_fault
//@ args: constant_store
//@ status: SIGSEGV
//@ stderr-has: store to protected memory
static void constant_store(long unused UNUSED)
{
    store_through((void *)"constant");
}

//@ case: a_wild_jump_is_a_fault
//@ args: wild_jump 64
//@ status: SIGSEGV
//@ stderr-has: jump to unmapped memory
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

//@ case: a_stack_overflow_is_called_one
//@ args: overflow
//@ set: max_cycles=2e9
//@ status: SIGSEGV
//@ stderr-has: stack overflow
static void overflow(long unused UNUSED)
{
    descend(1 << 20);
}

//@ case: an_illegal_instruction_has_its_signal_and_message
//@ args: illegal
//@ status: SIGILL
//@ stderr-has: illegal instruction
static void illegal(long unused UNUSED)
{
    asm volatile("csrr zero, sstatus");
}

//@ case: a_breakpoint_has_its_signal_and_message
//@ args: breakpoint
//@ status: SIGTRAP
//@ stderr-has: breakpoint
static void breakpoint(long unused UNUSED)
{
    asm volatile("ebreak");
}

//@ case: abort_has_its_signal_and_message
//@ args: aborts
//@ status: SIGABRT
//@ stderr-has: aborted
static void aborts(long unused UNUSED)
{
    abort();
}

//@ case: a_write_to_a_closed_pipe_ends_the_guest
//@ args: closed_pipe
//@ status: 141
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

//@ case: an_unknown_call_returns_enosys_and_is_reported_once
//@ args: unknown_calls
//@ stderr: rvtm: system call 198 (socket) is not supported, and returns ENOSYS
//@ stderr: rvtm: system call 9999 is not supported, and returns ENOSYS
//@ stderr: rvtm: starting another process is not supported, and returns ENOSYS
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
