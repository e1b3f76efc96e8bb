/* argv[1] threads each make argv[2] transfers that last argv[3] cycles, with the books out of
 * balance meanwhile. Auditors, in transactions and outside, must never see that. */

//@ designs: logtm-se
//@ set: kernel.timeslice=10000 kernel.grace=500

//@ case: suspended_transactions_stay_isolated_and_no_switch_aborts_one
//@ args: 6 8 40000
//@ vary: signature.kind = perfect bit-select h3
//@ vary[bit-select]: signature.bits = 64 32768
//@ vary[h3]: signature.bits = 64 2048
//@ vary: harts = 1 3
//@ stat: tm.commits == 6 * (8 + 2)
//@ stat: tm.suspended > 0
//@ stat: tm.summary_conflicts > 0
//@ stat: tm.aborts_by_cause.interrupt == 0
//@ stat: tm.virtualized == 0

//@ case: only_signatures_that_alias_have_false_conflicts
//@ args: 6 8 20000
//@ vary: signature.kind = perfect bit-select
//@ set[bit-select]: signature.bits=64
//@ vary: harts = 1 3
//@ stat[perfect]: tm.false_conflicts == 0
//@ stat[bit-select]: tm.false_conflicts > 0

//@ case: many_harts_update_the_summary_at_once
//@ args: 40 2 5000
//@ set: harts=16 kernel.timeslice=1000 log.mode=buffer
//@ stat: tm.suspended > 16
//@ stat: kernel.migrations > 0

//@ case: the_checker_and_the_filters_change_nothing
//@ args: 5 8 20000
//@ set: signature.kind=bit-select signature.bits=64 harts=2
//@ vary: mode = timed fast
//@ same-with: check=false

#include "../transactions/check.h"

#define ACCOUNTS 48
#define ODD 1

/* An account is odd only in the middle of a transfer. */
static struct {
    volatile long balance OWN_LINE;
} accounts[ACCOUNTS];
static long rounds, length;

static long total(void)
{
    long sum = 0;
    for (int i = 0; i < ACCOUNTS; i++)
        sum += accounts[i].balance;
    return sum;
}

static void body(long index)
{
    unsigned seed = index;
    for (long round = 0; round < rounds; round++) {
        int from = rand_r(&seed) % ACCOUNTS, to = rand_r(&seed) % ACCOUNTS;
        TM_ATOMIC {
            accounts[from].balance -= 2 + ODD;
            spin(length / 2);
            TM_ATOMIC {
                accounts[to].balance += 2;
                spin(length / 2);
            }
            accounts[from].balance += ODD;
        }
        CHECK(accounts[rand_r(&seed) % ACCOUNTS].balance % 2 == 0);
        long sum = 0;
        if (round % 4 == index % 4) {
            TM_ATOMIC {
                sum = total();
            }
        }
        CHECK(sum == 0);
    }
}

int main(int argc, char **argv)
{
    CHECK(argc == 4);
    rounds = atol(argv[2]);
    length = atol(argv[3]);
    in_parallel(atol(argv[1]), body);
    CHECK(total() == 0);
}
