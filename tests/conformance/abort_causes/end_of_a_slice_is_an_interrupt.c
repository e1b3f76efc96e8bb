/* Another thread needs the only hart. The transaction gives way with the cause interrupt, or
 * survives. */
//@ needs: rollback
//@ set: harts=1 kernel.timeslice=30000 kernel.grace=0
//@ stdout[logtm]: 0x10004
//@ stdout[logtm-se]: 0x00000
//@ stat[logtm-se]: tm.suspended >= 1
#include "../conformance.h"

SHARED(long) word, is_done;

static void long_transaction(void)
{
    unsigned status = tm_try();
    if (status == 0) {
        word = 1;
        spin(3 * STEP);
        tm_commit();
    }
    is_done = 1;
    CHECK(status == 0 || status == INTERRUPT);
    CHECK(word == (status == 0));
    say_status(status);
}

static void other_thread(void)
{
    while (!is_done)
        yield();
}

int main(void)
{
    TOGETHER(long_transaction, other_thread);
}
