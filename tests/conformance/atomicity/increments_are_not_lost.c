/* Two transactions both read the counter before either writes it. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) counter;

static void increment(void)
{
    ATOMIC {
        long seen = counter;
        at(1);
        counter = seen + 1;
    }
}

int main(void)
{
    TOGETHER(increment, increment);
    CHECK(counter == 2);
}
