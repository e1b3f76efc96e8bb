/* Each transaction reads its neighbour's word and writes its own. No two conflict both ways, so only
 * the whole ring shows the cycle. In any serial order, one of them sees its neighbour's store. */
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

SHARED(long) words[3][PAGE_WORDS];

static void exceed_neighbour(long me)
{
    ATOMIC {
        long seen = words[(me + 1) % 3][0];
        at(1);
        words[me][0] = seen + 1;
    }
}

int main(void)
{
    crowd(3, exceed_neighbour);
    CHECK(words[0][0] + words[1][0] + words[2][0] > 3);
}
