/* Two open transactions write different bytes of one word. Neither commit may carry the other byte's
 * old value along. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
#include "../conformance.h"

SHARED(char) bytes[2];

static void write_own_byte(long me)
{
    ATOMIC {
        bytes[me] = 1;
        at(1 + me);
    }
}

int main(void)
{
    crowd(2, write_own_byte);
    CHECK(bytes[0] == 1 && bytes[1] == 1);
}
