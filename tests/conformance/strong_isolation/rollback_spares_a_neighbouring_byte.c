/* Old values are kept by the block or the page. Restoring one must not undo another thread's store to
 * the byte next door. */
//@ needs: strong-isolation rollback
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 1
#include "../conformance.h"

SHARED(char) bytes[2];

static void write_and_abort(void)
{
    if (attempt() == 0) {
        bytes[0] = 1;
        at(2);
        tm_abort(0);
    }
}

static void neighbour(void)
{
    at(1);
    bytes[1] = 1;
}

int main(void)
{
    TOGETHER(write_and_abort, neighbour);
    CHECK(bytes[0] == 0 && bytes[1] == 1);
}
