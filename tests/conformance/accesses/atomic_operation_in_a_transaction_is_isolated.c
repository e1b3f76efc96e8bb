/* An AMO takes effect with its transaction, and not before. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) word;

static void add_twice(void)
{
    ATOMIC {
        ATOMIC_ADD(word, 1);
        at(2);
        ATOMIC_ADD(word, 1);
    }
}

static void reader(void)
{
    long seen = 0;
    at(1);
    TM_ATOMIC seen = word;
    CHECK(seen != 1);
}

int main(void)
{
    TOGETHER(add_twice, reader);
    CHECK(word == 2);
}
