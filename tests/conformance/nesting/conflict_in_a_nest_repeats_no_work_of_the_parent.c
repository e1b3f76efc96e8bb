/* Two nests conflict, and their parents do not. However far the loser is rolled back, each store
 * takes effect once. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ stat[logtm logtm-se]: tm.partial_aborts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 1
#include "../conformance.h"

SHARED(long) own[2][PAGE_WORDS], counter;

static void increment_both(long me)
{
    ATOMIC {
        own[me][0]++;
        TM_ATOMIC {
            long seen = counter;
            at(2);
            counter = seen + 1;
        }
    }
}

int main(void)
{
    crowd(2, increment_both);
    CHECK(own[0][0] == 1 && own[1][0] == 1 && counter == 2);
}
