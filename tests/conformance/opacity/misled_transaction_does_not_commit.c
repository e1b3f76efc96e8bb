/* Even a transaction that writes nothing hands no impossible result to the code after it. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: regions == 1
//@ case: control
//@ args: control
//@ status: 1
#include "torn_pair.h"

static void reader(void)
{
    int is_torn = 0;
    ATOMIC is_torn = sees_torn_pair();
    CHECK(!is_torn);
}

int main(void)
{
    TOGETHER(reader, change_both);
}
