/* Aborts one block for half a million cycles, so that the contention manager is all that runs. */
#include <tm.h>

#define CYCLES 500000

static unsigned long cycle(void)
{
    unsigned long now;
    __asm__ volatile("rdcycle %0" : "=r"(now));
    return now;
}

int main(void)
{
    tm_roi_begin();
    unsigned long deadline = cycle() + CYCLES;
    TM_ATOMIC {
        if (cycle() < deadline)
            tm_abort(0);
    }
    tm_roi_end();
    return 0;
}
