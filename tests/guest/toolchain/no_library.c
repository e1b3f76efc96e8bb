/* Needs the runtime but no C library. Exits with status 41. */
#include <rvtm/syscall.h>
#include <tm.h>

#define SYS_EXIT_GROUP 94

void _start(void);

void _start(void)
{
    volatile long status = 40;
    TM_ATOMIC {
        status = status + 1;
    }
    rvtm_syscall(SYS_EXIT_GROUP, status, 0, 0);
}
