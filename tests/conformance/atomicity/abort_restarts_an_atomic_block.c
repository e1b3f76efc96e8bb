/* Under tm_begin, tm_abort starts the block again from clean memory. Only the clock tells the second
 * attempt from the first. */
//@ needs: rollback
//@ stat: tm.commits == 1
//@ stat[logtm logtm-se]: tm.aborts_by_cause.explicit == 1
#include "../conformance.h"

SHARED(long) counter;

static void abort_once(void)
{
    TM_ATOMIC {
        counter++;
        if (is_before(1)) {
            at(1);
            tm_abort(0);
        }
    }
}

int main(void)
{
    TOGETHER(abort_once);
    CHECK(counter == 1);
}
