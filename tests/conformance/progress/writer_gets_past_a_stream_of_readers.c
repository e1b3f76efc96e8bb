/* The readers overlap, so the word is never free, and they go on until they have seen it change. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: plain_writer
//@ args: control
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
#include "../conformance.h"

SHARED(long) word;

static void play(long me)
{
    if (me == 0) {
        at(1);
        ATOMIC word = 1;
        return;
    }
    for (long seen = 0; seen == 0;) {
        TM_ATOMIC {
            seen = word;
            spin(2000 + 337 * me);
        }
    }
}

int main(void)
{
    crowd(4, play);
}
