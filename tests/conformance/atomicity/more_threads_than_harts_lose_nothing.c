/* Six threads share two harts, and their slices end in the middle of transactions. */
//@ set: harts=2 kernel.timeslice=5000 kernel.grace=0
//@ case: shallow
//@ stat: tm.commits == 60
//@ stat[logtm]: tm.aborts_by_cause.interrupt >= 1
//@ stat[logtm-se]: tm.suspended >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

enum { THREADS = 6, ROUNDS = 10 };

SHARED(long) counter;

static void count(long me)
{
    for (int i = 0; i < ROUNDS; i++) {
        ATOMIC {
            long seen = counter;
            spin(1000 + 100 * me);
            counter = seen + 1;
        }
    }
}

int main(void)
{
    crowd(THREADS, count);
    CHECK(counter == THREADS * ROUNDS);
}
