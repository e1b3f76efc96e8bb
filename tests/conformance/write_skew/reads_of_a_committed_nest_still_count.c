/* Each transaction reads in a nest, which commits before the other's write. */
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

SHARED(long) words[2][PAGE_WORDS];

static void exceed_other(long me)
{
    ATOMIC {
        long seen = 0;
        TM_ATOMIC seen = words[1 - me][0];
        at(1);
        words[me][0] = seen + 1;
    }
}

int main(void)
{
    crowd(2, exceed_other);
    CHECK(words[0][0] + words[1][0] == 3);
}
