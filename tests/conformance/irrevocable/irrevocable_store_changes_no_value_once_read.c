/* Another transaction has read a word when the block turns irrevocable and writes it. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.unrestricted == 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 1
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
        at(3);
        second = word;
    }
    CHECK(first == second);
}

static void writer(void)
{
    at(1);
    ATOMIC {
        thread_id();
        word = 1;
    }
}

int main(void)
{
    TOGETHER(reader, writer);
}
