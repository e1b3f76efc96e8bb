/* One transaction reads a word that another has written and will roll back. In a deep run only the
 * reader is virtualized, so its page is copied while the writer's store may be in memory. */
//@ needs: rollback
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
#include "../conformance.h"

SHARED(long) word;

static void writer(void)
{
    if (tm_try() == 0) {
        word = 1;
        at(2);
        tm_abort(0);
    }
}

static void reader(void)
{
    at(1);
    ATOMIC CHECK(word == 0);
}

int main(void)
{
    TOGETHER(writer, reader);
}
