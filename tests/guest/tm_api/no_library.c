/* tm_malloc needs neither the C library nor a thread pointer. */

//@ case: tm_malloc_works_with_no_c_library
//@ cflags: -nostdlib
//@ status: 42

#include <tm.h>

#define SYS_EXIT_GROUP 94

void _start(void)
{
    volatile long *block;
    TM_ATOMIC {
        block = tm_malloc(sizeof *block);
        *block = 42;
    }
    rvtm_syscall(SYS_EXIT_GROUP, *block, 0, 0);
}
