/* Parent and child both read a word. The child's abort drops its own claim, but not the parent's. */
//@ needs: partial-abort
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) word;

static void reader(void)
{
    long first = 0, second = 0;
    ATOMIC {
        first = word;
        if (tm_try() == 0)
            tm_abort(word);
        at(3);
        second = word;
    }
    CHECK(first == second);
}

static void writer(void)
{
    at(2);
    TM_ATOMIC word = 1;
}

int main(void)
{
    TOGETHER(reader, writer);
}
