/* An abort's code outlives the rollback, so it must not tell of an impossible state. */
//@ needs: rollback
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: regions == 1
#include "torn_pair.h"

static void reader(void)
{
    unsigned status = attempt();
    if (status == 0)
        tm_abort(sees_torn_pair());
    CHECK(status == EXPLICIT(0));
}

int main(void)
{
    TOGETHER(reader, change_both);
}
