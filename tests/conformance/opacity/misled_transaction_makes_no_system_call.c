/* A block may turn irrevocable for a system call, but not with an impossible state behind it. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: regions == 1
//@ case: control
//@ args: control
//@ status: 3
#include "torn_pair.h"

static void reader(void)
{
    ATOMIC {
        if (sees_torn_pair())
            exit_with(3);
    }
}

int main(void)
{
    TOGETHER(reader, change_both);
}
