/* Short transactions change the counter until the long one has committed, which takes many of them. */
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
#include "../conformance.h"

SHARED(long) counter, is_done;

static void long_one(void)
{
    at(1);
    TM_ATOMIC {
        long seen = counter;
        spin(STEP / 2);
        counter = seen + 1;
        is_done = 1;
    }
}

static void short_ones(void)
{
    for (long is_last = 0; !is_last; spin(200)) {
        TM_ATOMIC {
            counter++;
            is_last = is_done;
        }
    }
}

int main(void)
{
    TOGETHER(long_one, short_ones, short_ones);
}
