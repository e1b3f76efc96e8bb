/* A store waits for a transaction that has read its word. It goes ahead as soon as that aborts, and
 * does not wait for the walk through a long log. */
//@ needs: undo-log unbounded
//@ set[logtm-se]: signature.kind=perfect
//@ stdout[logtm logtm-se]: stored early in the rollback
#include "../conformance.h"

SHARED(long) word, ballast[PAGE_WORDS], stored_at, rolled_back_at;

static void read_and_abort(void)
{
    if (attempt() == 0) {
        (void)word;
        for (int i = 0; i < PAGE_WORDS; i++)
            ballast[i] = 1;
        at(4);
        tm_abort(0);
    }
    rolled_back_at = now();
}

static void writer(void)
{
    at(1);
    word = 1;
    stored_at = now();
}

int main(void)
{
    TOGETHER(read_and_abort, writer);
    long aborted_at = time_of(4), halfway = (aborted_at + rolled_back_at) / 2;
    CHECK(stored_at < halfway);
    if (stored_at >= aborted_at)
        SAY("stored early in the rollback");
}
