/* A rollback must not put its old value on top of a plain store that came meanwhile. */
//@ needs: strong-isolation rollback
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 1
#include "../conformance.h"

SHARED(long) word;

static void write_and_abort(void)
{
    if (attempt() == 0) {
        word = 1;
        at(2);
        tm_abort(0);
    }
}

static void overwrite(void)
{
    at(1);
    word = 10;
}

int main(void)
{
    TOGETHER(write_and_abort, overwrite);
    CHECK(word == 10);
}
