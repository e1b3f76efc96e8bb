/* The same holds for faults that are not about memory. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: regions == 1
//@ case: control
//@ args: control
//@ status: SIGILL
#include "torn_pair.h"

static void reader(void)
{
    ATOMIC {
        if (sees_torn_pair())
            __asm__ __volatile__("unimp");
    }
}

int main(void)
{
    TOGETHER(reader, change_both);
}
