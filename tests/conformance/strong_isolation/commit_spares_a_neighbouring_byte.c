/* New values may be kept by the line or the page. Publishing one must not undo another thread's store
 * to the byte next door. */
//@ needs: strong-isolation
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 1
#include "../conformance.h"

SHARED(char) bytes[2];

static void write_and_commit(void)
{
    ATOMIC {
        bytes[0] = 1;
        at(2);
    }
}

static void neighbour(void)
{
    at(1);
    bytes[1] = 1;
}

int main(void)
{
    TOGETHER(write_and_commit, neighbour);
    CHECK(bytes[0] == 1 && bytes[1] == 1);
}
