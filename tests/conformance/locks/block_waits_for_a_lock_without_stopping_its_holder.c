/* The block meets a lock that plain code holds. To turn irrevocable for the futex call would stop the
 * holder for good, so the block rolls back and tries later. */
//@ needs: rollback
//@ vary[unrestricted]: seed = 1 2 3 4 5 6 7 8
//@ stat[logtm logtm-se]: tm.aborts_by_cause.syscall >= 1
//@ stat: tm.unrestricted == 0
#include "../conformance.h"

SHARED(int) mutex;
SHARED(long) guarded;

static void holder(void)
{
    at(2);
    guarded = 1;
    unlock(&mutex);
}

static void block(void)
{
    TM_ATOMIC {
        lock(&mutex);
        guarded *= 10;
        unlock(&mutex);
    }
}

int main(void)
{
    lock(&mutex);
    TOGETHER(holder, block);
    CHECK(guarded == 10);
}
