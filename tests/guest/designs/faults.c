/* Under rtm a fault only aborts, as on Intel's machines. A block then meets it under the lock. */
//@ designs: rtm
//@ case: tm_try
//@ stat: tm.aborts == 1
//@ case: tm_begin
//@ args: deep
//@ status: SIGSEGV
//@ stderr-has: (poke
#include "../../conformance/conformance.h"

static __attribute__((noipa)) void poke(volatile long *nowhere)
{
    *nowhere = 1;
}

int main(void)
{
    if (plan_.kind == DEEP) {
        TM_ATOMIC poke(0);
    }
    unsigned status = tm_try();
    if (status == 0)
        poke(0);
    CHECK(status == UNSUPPORTED);
}
