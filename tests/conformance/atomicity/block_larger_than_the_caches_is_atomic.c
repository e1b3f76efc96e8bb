/* Two transactions each add to every line of an array that no cache can hold. They start from
 * opposite ends, and each must find all of the other's work or none. */
//@ set: l1.size=1K l2.size=2K
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ stat[logtm]: tm.overflows >= 2
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

enum { LINES = 128 };

SHARED(long) lines[LINES][LINE_WORDS];

static void sweep(long is_backward)
{
    long sum = 0;
    ATOMIC {
        for (int i = 0; i < LINES; i++)
            sum += lines[is_backward ? LINES - 1 - i : i][0]++;
    }
    CHECK(sum == 0 || sum == LINES);
}

int main(void)
{
    crowd(2, sweep);
    for (int i = 0; i < LINES; i++)
        CHECK(lines[i][0] == 2);
}
