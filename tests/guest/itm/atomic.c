/* Contended blocks are atomic, and a retry starts from the same locals. */
//@ designs: all
//@ vary[undo-log]: log.mode = l1 l2 buffer software
//@ stat: tm.commits == 4 * 60
//@ stat[hardware]: tm.aborts_by_cause.conflict >= 1
//@ stat[unbounded]: tm.unrestricted == 0
//@ stat[undo-log]: tm.log_entries >= 4 * 50 * 2
//@ case: a hart each
//@ case: descheduled
//@ set: harts=2 kernel.timeslice=3000 log.granularity=64
#include "check.h"

#define ACCOUNTS 4

static struct __attribute__((aligned(64))) {
    long balance;
} accounts[ACCOUNTS];

static SAFE void add(long account, long amount)
{
    accounts[account % ACCOUNTS].balance += amount;
}

static void *work(void *argument)
{
    /* In memory, and private: GCC stores to it with no barrier. */
    long me = (long)argument, moved[ACCOUNTS] = {0};
    for (long round = 0; round < 50; round++) {
        __transaction_atomic {
            moved[0] += yes;
            add(me + round, -7);
            for (int i = 0; i < 20; i++)
                add(me + round + 1, i < 7);
        }
        if (round % 5 == 0) {
            long total = 0;
            __transaction_atomic {
                for (int i = 0; i < ACCOUNTS; i++)
                    total += accounts[i].balance;
            }
            CHECK(total == 0);
        }
    }
    CHECK(moved[yes - 1] == 50);
    return NULL;
}

int main(void)
{
    in_threads(work);
    for (int i = 0; i < ACCOUNTS; i++)
        CHECK(accounts[i].balance == 0);
}
