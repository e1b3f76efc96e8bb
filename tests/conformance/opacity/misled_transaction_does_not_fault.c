/* A fault that only an impossible state causes is never delivered. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: regions == 1
//@ case: control
//@ args: control
//@ status: SIGSEGV
#include "torn_pair.h"

SHARED(long *) nowhere;

static void reader(void)
{
    ATOMIC {
        if (sees_torn_pair())
            *nowhere = 1;
    }
}

int main(void)
{
    TOGETHER(reader, change_both);
}
