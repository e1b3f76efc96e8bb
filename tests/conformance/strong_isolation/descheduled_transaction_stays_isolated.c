/* The reader runs on the writer's own hart, whose cache has the line, between two of its slices. */
//@ needs: strong-isolation
//@ set: harts=1 kernel.timeslice=10000 kernel.grace=0
//@ case: shallow
//@ stat[logtm]: tm.aborts_by_cause.interrupt >= 1
//@ stat[logtm-se]: tm.summary_conflicts >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) word;

static void writer(void)
{
    ATOMIC {
        word = 1;
        at(4);
        word = 2;
    }
}

static void reader(void)
{
    for (long seen = 0; seen != 2; yield()) {
        seen = word;
        CHECK(seen != 1);
    }
}

int main(void)
{
    TOGETHER(writer, reader);
}
