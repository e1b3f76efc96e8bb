/* The loser of a conflict had already changed a register, and runs again with the old value. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.aborts_by_cause.conflict >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 1
#include "in_register.h"

SHARED(long) counter;

static void collide(void)
{
    double sum = 0.5;
    HOLD(sum);
    ATOMIC {
        BUMP(sum);
        long seen = counter;
        at(1);
        counter = seen + 1;
    }
    CHECK(sum == 1.5);
}

int main(void)
{
    TOGETHER(collide, collide);
}
