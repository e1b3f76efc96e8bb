/* A transaction outgrows the caches. A bounded design says so with the cause 3 and no retry bit, and
 * keeps none of its stores. */
//@ needs: rollback
//@ set: l1.size=1K l2.size=2K
//@ stdout[unbounded]: 0x00000
//@ stat[logtm]: tm.overflows == 1
#include "../conformance.h"

enum { LINES = 1024 };

int main(void)
{
    volatile long *words = resident_pages(LINES * LINE / PAGE);
    unsigned status = attempt();
    if (status == 0) {
        for (int i = 0; i < LINES; i++)
            words[i * LINE_WORDS] = 1;
        tm_commit();
    }
    CHECK(status == 0 || status == CAPACITY);
    for (int i = 0; i < LINES; i++)
        CHECK(words[i * LINE_WORDS] == (status == 0));
    say_status(status);
}
