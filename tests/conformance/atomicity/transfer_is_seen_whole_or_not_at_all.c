/* An audit runs when the money has left one account and not yet reached the other. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) savings = 100, checking = 0;

static void transfer(void)
{
    ATOMIC {
        savings -= 30;
        at(2);
        checking += 30;
    }
}

static void audit(void)
{
    long total = 0;
    at(1);
    ATOMIC total = savings + checking;
    CHECK(total == 100);
}

int main(void)
{
    TOGETHER(transfer, audit);
    CHECK(savings == 70 && checking == 30);
}
