/* However often the block is begun, each call is made once, and each store counts once. */
//@ stdout: one
//@ stdout: two
//@ stat: tm.commits == 1
//@ stat[logtm logtm-se]: tm.unrestricted == 1
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: xtm.pages_copied >= 1
#include "../conformance.h"

SHARED(long) counter;

int main(void)
{
    ATOMIC {
        counter++;
        SAY("one");
        TM_ATOMIC SAY("two");
        counter++;
    }
    CHECK(counter == 2);
}
