/* An escape's store is never undone, so none may begin from an impossible state. */
//@ needs: escapes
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

SHARED(long) alarms;

static void reader(void)
{
    ATOMIC {
        if (sees_torn_pair()) {
            tm_escape_begin();
            alarms++;
            tm_escape_end();
        }
    }
}

int main(void)
{
    TOGETHER(reader, change_both);
    CHECK(alarms == 0);
}
