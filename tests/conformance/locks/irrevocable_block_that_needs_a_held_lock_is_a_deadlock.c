/* The block has made a system call, so it cannot give way. The lock's holder cannot go on before the
 * block ends. rvtm says so, and names the lock. */
//@ status: deadlock
//@ stderr-has: front_door
#include "../conformance.h"

SHARED(int) front_door;
SHARED(long) has_knocked;

static void holder(void)
{
    for (long is_wanted = 0; !is_wanted; spin(1000))
        TM_ATOMIC is_wanted = has_knocked;
    unlock(&front_door);
}

static void block(void)
{
    TM_ATOMIC {
        thread_id();
        has_knocked = 1;
        lock(&front_door);
    }
}

int main(void)
{
    lock(&front_door);
    TOGETHER(holder, block);
}
