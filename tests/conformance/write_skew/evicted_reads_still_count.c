/* Each transaction's read has left the caches by the time of the other's write. */
//@ set: l1.size=1K l2.size=2K
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ stat[logtm]: tm.overflows >= 2
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) words[2][PAGE_WORDS];

static void exceed_other(long me)
{
    ATOMIC {
        long seen = words[1 - me][0];
        flood_caches();
        at(2);
        words[me][0] = seen + 1;
    }
}

int main(void)
{
    crowd(2, exceed_other);
    CHECK(words[0][0] + words[1][0] == 3);
}
