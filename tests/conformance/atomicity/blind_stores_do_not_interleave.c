/* Two transactions write the same two words in opposite orders, and read nothing. With locks this
 * would be a deadlock. Both must complete, and one must have the last word in both places. */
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

static void left_first(void)
{
    ATOMIC {
        left = 1;
        at(1);
        right = 1;
    }
}

static void right_first(void)
{
    ATOMIC {
        right = 2;
        at(1);
        left = 2;
    }
}

int main(void)
{
    TOGETHER(left_first, right_first);
    CHECK(left == right);
}
