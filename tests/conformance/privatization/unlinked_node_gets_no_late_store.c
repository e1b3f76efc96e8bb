/* One transaction has found a node and is about to write it, when another unlinks it. After that
 * commit the node belongs to plain code, and nothing may change it. */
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

SHARED(long) node;
SHARED(volatile long *) list = &node;

static void updater(void)
{
    ATOMIC {
        volatile long *found = list;
        at(2);
        if (found)
            *found = 1;
    }
}

static void privatizer(void)
{
    at(1);
    ATOMIC list = 0;
    node = 10;
}

int main(void)
{
    TOGETHER(updater, privatizer);
    CHECK(node == 10);
}
