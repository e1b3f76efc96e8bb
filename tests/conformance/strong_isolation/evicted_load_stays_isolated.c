/* A clean line can leave the caches without a word to anyone. A plain store to it must still meet the
 * transaction that read it. */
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

static void reader(void)
{
    long first = 0, second = 0;
    ATOMIC {
        first = word;
        flood_caches();
        at(3);
        second = word;
    }
    CHECK(first == second);
}

static void writer(void)
{
    at(2);
    word = 1;
}

int main(void)
{
    TOGETHER(reader, writer);
}
