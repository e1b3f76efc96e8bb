/* Whichever of two pages a commit reaches first, plain code that sees one changed sees the other
 * changed too. The readers look all the time, one in each order. */
//@ needs: strong-isolation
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

SHARED(long) left, right;

static void writer(void)
{
    ATOMIC {
        left = 1;
        at(1);
        right = 1;
    }
}

static void watch_left(void)
{
    while (left == 0) {
    }
    CHECK(right == 1);
}

static void watch_right(void)
{
    while (right == 0) {
    }
    CHECK(left == 1);
}

int main(void)
{
    TOGETHER(writer, watch_left, watch_right);
}
