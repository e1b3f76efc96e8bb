/* The waiter would sleep if the word were 1, which it is only inside a transaction. */
//@ needs: strong-isolation
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(int) word;

static void writer(void)
{
    ATOMIC {
        word = 1;
        at(2);
        word = 2;
    }
    futex(&word, FUTEX_WAKE, 1);
}

static void waiter(void)
{
    at(1);
    CHECK(futex(&word, FUTEX_WAIT, 1) == -EAGAIN);
}

int main(void)
{
    TOGETHER(writer, waiter);
}
