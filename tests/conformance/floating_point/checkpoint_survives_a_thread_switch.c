/* Two threads take turns on one hart, each in a transaction. Each aborts to its own registers. */
//@ needs: rollback
//@ set: harts=1 kernel.timeslice=10000 kernel.grace=0
//@ stat[logtm]: tm.aborts_by_cause.interrupt >= 2
//@ stat[logtm-se]: tm.suspended >= 2
#include "in_register.h"

static void abort_late(long me)
{
    double value = me + 0.25;
    HOLD(value);
    unsigned status = attempt();
    if (status == 0) {
        BUMP(value);
        at(4);
        tm_abort(value == me + 1.25);
    }
    HOLD(value);
    CHECK(status == EXPLICIT(1));
    CHECK(value == me + 0.25);
}

int main(void)
{
    crowd(2, abort_late);
}
