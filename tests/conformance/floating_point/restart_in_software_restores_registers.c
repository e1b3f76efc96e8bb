/* The block runs in hardware, then in XTM, then unrestricted. Each start has the first one's
 * registers. */
//@ stat[logtm]: tm.aborts_by_cause.nesting == 1
//@ stat[logtm logtm-se]: tm.unrestricted == 1
#include "in_register.h"

int main(void)
{
    double sum = 0.5;
    HOLD(sum);
    TM_ATOMIC {
        BUMP(sum);
        nest_deeply();
        BUMP(sum);
        thread_id();
    }
    CHECK(sum == 2.5);
}
