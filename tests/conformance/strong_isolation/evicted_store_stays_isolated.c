/* The written line has left the caches when the plain load comes for it. */
//@ needs: strong-isolation
//@ set: l1.size=1K l2.size=2K
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ stat[logtm]: tm.overflows >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) word;

static void writer(void)
{
    ATOMIC {
        word = 1;
        flood_caches();
        at(3);
        word = 2;
    }
}

static void reader(void)
{
    at(2);
    CHECK(word != 1);
}

int main(void)
{
    TOGETHER(writer, reader);
}
