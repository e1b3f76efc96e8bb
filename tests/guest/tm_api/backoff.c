/* Aborts one block for half a million cycles, so that the contention manager is all that runs. */

//@ set: harts=1 mode=fast

//@ case: backoff_after_n_aborts_averages_half_of_n_times_the_setting
//@ vary: tm.backoff = 20 200
//@ stat: time.backoff >= 0.75 * config.tm.backoff * tm.aborts * (tm.aborts + 1) / 4
//@ stat: time.backoff < 1.25 * config.tm.backoff * tm.aborts * (tm.aborts + 1) / 4

//@ case: manager_none_retries_at_once
//@ set: tm.manager=none
//@ stat: time.backoff == 0
//@ stat: tm.aborts > 1000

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
