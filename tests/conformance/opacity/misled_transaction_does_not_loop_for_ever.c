/* The loop touches no memory and never traps, so only time can give it away. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: regions == 1
//@ case: control
//@ args: control
//@ status: max-cycles
//@ set: max_cycles=1e6
#include "torn_pair.h"

static void reader(void)
{
    ATOMIC {
        if (sees_torn_pair())
            for (;;) {
            }
    }
}

int main(void)
{
    TOGETHER(reader, change_both);
}
