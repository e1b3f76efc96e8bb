/* A transaction fills a node of two pages. Whoever unlinks the node finds it all new or all old, and
 * never a commit that is still on its way to memory. */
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

enum { LAST = 2 * PAGE_WORDS - 1 };

SHARED(long) node[LAST + 1];
SHARED(int) is_shared = 1;

static void updater(void)
{
    ATOMIC {
        if (is_shared) {
            node[0] = 1;
            at(2);
            node[LAST] = 1;
        }
    }
}

static void privatizer(void)
{
    at(1);
    ATOMIC is_shared = 0;
    long last = node[LAST];
    CHECK(node[0] == last);
}

int main(void)
{
    TOGETHER(updater, privatizer);
}
