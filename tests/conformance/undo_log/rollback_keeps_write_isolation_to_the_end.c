/* The first store is the last to be undone. A reader that looks all the time never catches it. */
//@ needs: rollback unbounded strong-isolation
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
#include "../conformance.h"

SHARED(long) first, ballast[PAGE_WORDS], is_done;

static void write_and_abort(void)
{
    if (attempt() == 0) {
        first = 1;
        for (int i = 0; i < PAGE_WORDS; i++)
            ballast[i] = 1;
        tm_abort(0);
    }
    is_done = 1;
}

static void reader(void)
{
    while (!is_done)
        CHECK(first == 0);
}

int main(void)
{
    TOGETHER(write_and_abort, reader);
}
