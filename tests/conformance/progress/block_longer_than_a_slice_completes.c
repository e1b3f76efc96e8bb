/* Every attempt needs five slices, and another thread always wants the hart. */
//@ set: harts=1 kernel.timeslice=20000 kernel.grace=0
//@ stat[logtm]: tm.virtualized == 1
//@ stat[logtm-se]: tm.suspended >= 4
#include "../conformance.h"

SHARED(long) counter, is_done;

static void long_block(void)
{
    TM_ATOMIC {
        counter++;
        for (volatile int i = 0; i < 20000; i++) {
        }
    }
    is_done = 1;
}

static void other_thread(void)
{
    while (!is_done)
        yield();
}

int main(void)
{
    TOGETHER(long_block, other_thread);
    CHECK(counter == 1);
}
