/* A transaction has found a node, and follows the pointer after the node's page is gone. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 1
//@ case: control
//@ args: control
//@ status: SIGSEGV
#include "../conformance.h"

SHARED(volatile long *) list;

static void reader(void)
{
    ATOMIC {
        volatile long *found = list;
        at(2);
        CHECK(!found || *found == 42);
    }
}

static void privatizer(void)
{
    volatile long *node = 0;
    at(1);
    ATOMIC {
        node = list;
        list = 0;
    }
    unmap_page(node);
}

int main(void)
{
    list = map_pages(1);
    *list = 42;
    TOGETHER(reader, privatizer);
}
