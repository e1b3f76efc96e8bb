/* A transaction has written a node, and aborts. Its long rollback comes to the node last, when the
 * list is already free to be changed. The old value must not land on the new owner's store. */
//@ needs: rollback unbounded
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
#include "../conformance.h"

SHARED(long) node, ballast[PAGE_WORDS];
SHARED(volatile long *) list = &node;

static void updater(void)
{
    if (attempt() == 0) {
        volatile long *found = list;
        if (found)
            *found = 1;
        for (int i = 0; i < PAGE_WORDS; i++)
            ballast[i] = 1;
        at(3);
        tm_abort(0);
    }
}

static void privatizer(void)
{
    /* A first transaction touches its log, which would take longer than the rollback. */
    TM_ATOMIC list = &node;
    at(2);
    TM_ATOMIC list = 0;
    node += 10;
}

int main(void)
{
    TOGETHER(updater, privatizer);
    CHECK(node == 10);
}
