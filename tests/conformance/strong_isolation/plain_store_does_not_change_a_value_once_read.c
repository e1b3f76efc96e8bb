/* A transaction reads a word twice, and a plain store comes in between. */
//@ needs: strong-isolation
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
        at(2);
        second = word;
    }
    CHECK(first == second);
}

static void writer(void)
{
    at(1);
    word = 1;
}

int main(void)
{
    TOGETHER(reader, writer);
}
