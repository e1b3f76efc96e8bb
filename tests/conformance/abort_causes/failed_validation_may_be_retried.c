/* A plain store changes what a deeply nested transaction has read. XTM finds that at the commit.
 * Hardware makes the store wait, or reports a conflict. */
//@ needs: rollback
//@ set: mode=fast
//@ stdout[logtm]: 0x10007
//@ stdout[logtm-se]: 0x00000
//@ stat[logtm]: tm.aborts_by_cause.validation == 1
#include "../conformance.h"

SHARED(long) word, copy;

static void reader(void)
{
    unsigned status = tm_try();
    if (status == 0) {
        nest_deeply();
        copy = word + 1;
        at(2);
        tm_commit();
    }
    CHECK(status == 0 || status == VALIDATION || status == CONFLICT || status == INTERRUPT);
    CHECK((copy == 0) == (status != 0));
    say_status(status);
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
