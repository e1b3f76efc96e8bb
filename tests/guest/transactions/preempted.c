/* Three threads run back-to-back transactions of argv[1] cycles each, argv[2] times. */

//@ set: harts=1 kernel.timeslice=10000 max_cycles=2e8
//@ same-with: check=false

//@ case: a_short_transaction_finishes_before_its_thread_is_switched_out
//@ args: 2000 50
//@ stat: kernel.context_switches > 20
//@ stat: tm.aborts == 0

//@ case: a_long_transaction_is_aborted_for_a_switch_and_then_virtualized
//@ designs: logtm
//@ args: 200000 2
//@ set: kernel.max_aborts=2
//@ stat: tm.virtualized > 0
//@ stat: tm.aborts_by_cause.interrupt >= 3 * tm.virtualized
//@ stat: tm.commits == 6

//@ case: with_signatures_a_long_transaction_is_suspended_for_a_switch
//@ designs: logtm-se
//@ args: 200000 2
//@ stat: tm.suspended > 0
//@ stat: tm.aborts_by_cause.interrupt == 0
//@ stat: tm.commits == 6

#include "check.h"

static volatile long total OWN_LINE;
static long length, rounds;

static void body(long index)
{
    (void)index;
    for (long i = 0; i < rounds; i++) {
        TM_ATOMIC {
            total++;
            spin(length);
        }
    }
}

int main(int argc, char **argv)
{
    CHECK(argc == 3);
    length = atol(argv[1]);
    rounds = atol(argv[2]);
    in_parallel(3, body);
    CHECK(total == 3 * rounds);
}
