/* A closed nest's stores become its parent's, and stay hidden until the outermost commit. */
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

static void writer(void)
{
    ATOMIC {
        TM_ATOMIC word = 1;
        at(2);
        word = 2;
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
    TOGETHER(writer, reader);
}
