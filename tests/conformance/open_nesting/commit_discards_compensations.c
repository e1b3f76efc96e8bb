/* Once the outermost level has committed, not even the next transaction's abort runs them. */
//@ needs: open-nesting
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
#include "../conformance.h"

SHARED(long) counter;

static void decrement(void *unused)
{
    (void)unused;
    counter--;
}

int main(void)
{
    ATOMIC {
        tm_begin_open();
        counter++;
        tm_commit_open(decrement, 0);
    }
    if (attempt() == 0)
        tm_abort(0);
    CHECK(counter == 1);
}
