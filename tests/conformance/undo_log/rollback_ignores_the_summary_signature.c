/* A descheduled transaction's signature is full, so it claims every line, the one that another
 * transaction has to restore included. It then needs that line itself. If the restoring store waited
 * for it, neither would ever end. */
//@ needs: rollback
//@ set: harts=2 kernel.timeslice=20000 kernel.grace=0
//@ set[logtm-se]: signature.kind=bit-select signature.bits=64
//@ stat[logtm-se]: tm.suspended >= 1
//@ stat[logtm-se]: tm.aborts_by_cause.explicit == 1
//@ stat[logtm-se]: tm.false_conflicts >= 1
#include "../conformance.h"

SHARED(long) word, ballast[2 * PAGE_WORDS];

static void write_and_abort(void)
{
    pin_to_hart(0);
    at(2);
    if (attempt() == 0) {
        word = 1;
        at(8);
        tm_abort(0);
    }
    CHECK(word == 0);
}

static void claim_everything(void)
{
    pin_to_hart(1);
    at(3);
    TM_ATOMIC {
        for (int i = 0; i < 2 * PAGE_WORDS; i += LINE_WORDS)
            ballast[i] = 1;
        at(10);
        CHECK(word == 0);
    }
}

static void compete_for_the_hart(void)
{
    pin_to_hart(1);
    at(8);
}

int main(void)
{
    TOGETHER(write_and_abort, claim_everything, compete_for_the_hart);
}
