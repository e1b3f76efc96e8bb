/* A device's handler needs the only hart, and cannot wait for the commit. */
//@ needs: rollback
//@ set: harts=1 io.period=50000 io.patience=1000
//@ stdout[logtm logtm-se]: 0x10004
//@ stat: io.interrupts >= 1
#include "../conformance.h"

SHARED(long) word;

int main(void)
{
    unsigned status = tm_try();
    if (status == 0) {
        word = 1;
        spin(3 * STEP);
        tm_commit();
    }
    CHECK(status == 0 || status == INTERRUPT);
    CHECK(word == (status == 0));
    say_status(status);
}
