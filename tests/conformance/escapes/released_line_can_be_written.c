/* After tm_release, a writer need not wait for the reader's commit. It is only a hint, so a design
 * may also keep the line, as XTM does. */
//@ needs: early-release
//@ case: shallow
//@ set[logtm-se]: signature.kind=perfect
//@ stat[logtm logtm-se]: tm.releases == 1
//@ stat[logtm logtm-se]: tm.true_conflicts == 0
//@ stat[logtm logtm-se]: tm.aborts == 0
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
#include "../conformance.h"

SHARED(long) word, copy;

static void reader(void)
{
    ATOMIC {
        copy = word + 1;
        tm_release(&word);
        at(2);
    }
}

static void writer(void)
{
    at(1);
    word = 10;
}

int main(void)
{
    TOGETHER(reader, writer);
    CHECK(word == 10 && (copy == 1 || copy == 11));
}
