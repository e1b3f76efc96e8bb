/* Two open nests both read a counter before either writes it. Their parents then both commit. */
//@ needs: open-nesting
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 1
#include "../conformance.h"

SHARED(long) counter;

static void decrement(void *unused)
{
    (void)unused;
    counter--;
}

static __attribute__((noinline)) void increment_openly(void)
{
    tm_begin_open();
    long seen = counter;
    at(2);
    counter = seen + 1;
    tm_commit_open(decrement, 0);
}

static void parent(void)
{
    ATOMIC increment_openly();
}

int main(void)
{
    TOGETHER(parent, parent);
    CHECK(counter == 2);
}
