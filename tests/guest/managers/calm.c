/* A site that has had conflicts, and never runs again, does not keep a hybrid from resting. */
//@ set: harts=2
//@ vary: tm.manager = bfgts-sw-backoff bfgts-hw-backoff
//@ stat: manager.begin_cycles + manager.commit_cycles < 15 * tm.commits
#include "../../conformance/conformance.h"

SHARED(long) contested, quiet;

static void fight(long thread)
{
    TM_ATOMIC {
        long seen = contested;
        at(2 + thread);
        contested = seen + 1;
    }
}

int main(void)
{
    crowd(2, fight);
    at(6);
    tm_roi_begin();
    for (int i = 0; i < 2000; i++)
        TM_ATOMIC {
            quiet++;
        }
    tm_roi_end();
}
