/* Plain code prepares the data, and a transaction publishes it. The reader loads the data before the
 * flag, as a compiler may make it do, and still cannot pair the new flag with the old data. */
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

SHARED(long) data, is_ready;

static void reader(void)
{
    long seen = 0, was_ready = 0;
    ATOMIC {
        seen = data;
        at(2);
        was_ready = is_ready;
    }
    CHECK(!was_ready || seen == 42);
}

static void publisher(void)
{
    at(1);
    data = 42;
    ATOMIC is_ready = 1;
}

int main(void)
{
    TOGETHER(reader, publisher);
}
