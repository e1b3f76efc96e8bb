/* A plain load never gets a value that is about to be rolled back. */
//@ needs: strong-isolation rollback
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: xtm.pages_copied >= 1
#include "../conformance.h"

SHARED(long) word;

static void writer(void)
{
    if (attempt() == 0) {
        word = 1;
        at(2);
        tm_abort(0);
    }
}

static void reader(void)
{
    at(1);
    CHECK(word == 0);
}

int main(void)
{
    TOGETHER(writer, reader);
}
