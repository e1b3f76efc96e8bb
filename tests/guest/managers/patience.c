/* A block waits, in an escape, for one that its manager has learnt to hold back behind it. */
//@ set: harts=2 manager.patience=100000 manager.alpha=0.99 manager.pressure=0 pts.short_cut=0
//@ set: bfgts.threshold=0 bfgts.decay=0 bfgts.decrement=0 pts.step=0 manager.small=0
//@ vary: tm.manager = ats pts bfgts-sw bfgts-hw bfgts-ideal
//@ vary: core.boost = off cluster
//@ stat: manager.timeouts == 1
#include "../../conformance/conformance.h"

#define ROUNDS 30

SHARED(long) contested, is_inside, is_done;

static __attribute__((noinline)) void block(int fights, int waits)
{
    TM_ATOMIC {
        if (fights) {
            long seen = contested;
            spin(500);
            contested = seen + 1;
        }
        if (waits) {
            tm_escape_begin();
            for (is_inside = 1; !is_done;) {
            }
            tm_escape_end();
        }
    }
}

/* Each thread loses in turn, since it starts later. */
static void play(long thread)
{
    for (long round = 0; round < ROUNDS; round++) {
        at(round);
        spin(round % 2 == thread ? 100 : 0);
        block(1, 0);
    }
    at(ROUNDS);
    if (thread == 0) {
        block(0, 1);
        return;
    }
    while (!is_inside) {
    }
    block(0, 0);
    is_done = 1;
}

int main(void)
{
    crowd(2, play);
}
