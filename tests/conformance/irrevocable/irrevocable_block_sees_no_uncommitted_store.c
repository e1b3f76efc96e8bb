/* Another transaction has a store in place when the block turns irrevocable. That one must be rolled
 * back or waited for. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.unrestricted == 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) word;

static void writer(void)
{
    ATOMIC {
        word = 1;
        at(3);
        word = 2;
    }
}

static void reader(void)
{
    long seen = 0;
    at(1);
    ATOMIC {
        thread_id();
        seen = word;
    }
    CHECK(seen != 1);
}

int main(void)
{
    TOGETHER(writer, reader);
}
