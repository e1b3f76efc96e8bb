/* Each doctor goes home if the other is on call. They write different words, so a design that looks
 * only for two writers lets both go. */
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

SHARED(long) first_is_on_call = 1, second_is_on_call = 1;

static void go_home_if_covered(volatile long *me, volatile long *other)
{
    ATOMIC {
        long is_covered = *other;
        at(1);
        if (is_covered)
            *me = 0;
    }
}

static void first(void)
{
    go_home_if_covered(&first_is_on_call, &second_is_on_call);
}

static void second(void)
{
    go_home_if_covered(&second_is_on_call, &first_is_on_call);
}

int main(void)
{
    TOGETHER(first, second);
    CHECK(first_is_on_call + second_is_on_call == 1);
}
