/* Two blocks fight over a line, and then stop. The region of interest is the stretch of rounds that
 * the argument names, so its waits show the confidence. Their other lines stay while they fight, and
 * then wander: BFGTS learns only from similar blocks, and forgets only for dissimilar ones. */
//@ designs: logtm logtm-se
//@ set: harts=2 manager.bloom_bits=8192 signature.kind=perfect check=false
//@ vary: tm.manager = pts pts-backoff bfgts-sw bfgts-hw bfgts-sw-backoff bfgts-hw-backoff bfgts-ideal

//@ case: there_is_no_confidence_at_first
//@ cflags: -DSTRETCH=0
//@ stat: manager.waits == 0

//@ case: it_rises_while_they_conflict
//@ cflags: -DSTRETCH=2
//@ stat: manager.waits >= tm.commits / 4
//@ stat: tm.aborts <= tm.commits / 10

//@ case: and_falls_once_they_stop
//@ cflags: -DSTRETCH=4
//@ stat: manager.waits == 0
//@ stat: tm.nacks == 0
#include "../../conformance/conformance.h"

#define ROUNDS 100
#define STRETCHES 5
#define OWN_LINES 12

SHARED(long) contested, own[2][4 * OWN_LINES * LINE_WORDS], arrivals;

XTM_INLINE void work(long thread, long round, int fights)
{
    long seen = fights ? contested : 0;
    for (long i = 0; i < OWN_LINES; i++)
        own[thread][((fights ? 0 : round % 4) * OWN_LINES + i) * LINE_WORDS]++;
    spin(3000 + 500 * thread);
    if (fights)
        contested = seen + 1;
}

static void meet(long times)
{
    ATOMIC_ADD(arrivals, 1);
    while (arrivals < 2 * times) {
    }
}

static void play(long thread)
{
    for (long stretch = 0; stretch < STRETCHES; stretch++) {
        int fights = stretch == 1 || stretch == 2;
        meet(2 * stretch + 1);
        if (stretch == STRETCH)
            tm_roi_begin();
        for (long round = 0; round < ROUNDS; round++) {
            TM_ATOMIC {
                work(thread, round, fights);
            }
        }
        tm_roi_end();
        meet(2 * stretch + 2);
    }
}

int main(void)
{
    crowd(2, play);
    CHECK(contested == 2 * 2 * ROUNDS);
}
