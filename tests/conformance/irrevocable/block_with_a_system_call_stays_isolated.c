/* Nothing tracks an irrevocable block, and still no transaction sees it half done. Neither does
 * tm_release open a way in. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.stopped_cycles >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) word;

static void writer(void)
{
    ATOMIC {
        thread_id();
        word++;
        tm_release(&word);
        at(3);
        word++;
    }
}

static void reader(void)
{
    long seen = 0;
    at(2);
    TM_ATOMIC seen = word;
    CHECK(seen != 1);
}

int main(void)
{
    TOGETHER(writer, reader);
}
