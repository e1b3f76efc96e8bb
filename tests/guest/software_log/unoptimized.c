/* Without optimization, locals are in memory, and a rollback restores them all the same. */
//@ cflags: -O0
//@ set: log.mode=software
#include "check.h"

static long total;

int main(void)
{
    int local = 1;
    TM_ATOMIC {
        for (int i = 0; i < 4; i++)
            SET(total, total + i);
        local = 2;
        ABORTED(local = 3, SET(total, 0));
    }
    ABORTED(local = 4);
    CHECK(local == 2 && total == 6);
}
