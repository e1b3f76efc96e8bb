/* return and goto both end TM_ATOMIC with a commit. */
//@ stat: tm.commits == 2
#include "../conformance.h"

SHARED(long) counter;

static long next_number(void)
{
    TM_ATOMIC {
        if (++counter == 1)
            return counter;
        counter = -1;
    }
    return 0;
}

int main(void)
{
    CHECK(next_number() == 1 && tm_depth() == 0);
    TM_ATOMIC {
        if (++counter == 2)
            goto done;
        counter = -1;
    }
done:
    CHECK(counter == 2 && tm_depth() == 0);
}
