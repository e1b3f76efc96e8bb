/* Parent and child both write a word. The child's rollback restores the parent's value, which is no
 * more public than it was before. */
//@ needs: partial-abort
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

SHARED(long) word;

static void writer(void)
{
    ATOMIC {
        word = 1;
        if (tm_try() == 0) {
            word = 5;
            tm_abort(0);
        }
        at(3);
        word++;
    }
}

static void reader(void)
{
    long seen = 0;
    at(2);
    TM_ATOMIC seen = word;
    CHECK(seen == 0 || seen == 2);
}

int main(void)
{
    TOGETHER(writer, reader);
}
