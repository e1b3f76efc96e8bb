/* The word is 1 only in the middle of a transaction. A plain load at that time gets the old value, or
 * waits for the new one. */
//@ needs: strong-isolation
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
        at(2);
        word = 2;
    }
}

static void reader(void)
{
    at(1);
    CHECK(word != 1);
}

int main(void)
{
    TOGETHER(writer, reader);
}
