/* A plain store falls between a transaction's read and its write. It comes before the increment or
 * after it. */
//@ needs: strong-isolation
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

SHARED(long) word;

static void increment(void)
{
    ATOMIC {
        long seen = word;
        at(2);
        word = seen + 1;
    }
}

static void overwrite(void)
{
    at(1);
    word = 10;
}

int main(void)
{
    TOGETHER(increment, overwrite);
    CHECK(word == 10 || word == 11);
}
