/* A thread for each argument runs transactions of that many steps, on lines of its own, until it
 * has made STEPS in all; or plain code, for 0. Thread n stays on hart n. */

//@ designs: logtm logtm-se
//@ set: io.period=20000
//@ stat[logtm]: tm.suspended == 0
//@ stat[logtm-se]: tm.virtualized == 0

//@ case: a_hart_outside_any_transaction_takes_the_interrupt_at_once
//@ set: io.patience=0
//@ vary: harts = 2 3
//@ args[2]: 100000 0
//@ args[3]: 100000 100000
//@ stat: io.interrupts > 20
//@ stat: tm.aborts + tm.virtualized + tm.suspended == 0

//@ case: a_transaction_aborted_too_often_is_virtualized_or_suspended
//@ args: 100000
//@ set: harts=1 io.patience=1000
//@ vary: kernel.max_aborts = 0 1 3
//@ stat: tm.aborts_by_cause.interrupt == config.kernel.max_aborts + tm.virtualized
//@ stat: tm.virtualized + tm.suspended > 0
//@ stat: tm.commits == 1

//@ case: no_period_starves_the_program
//@ args: 100000
//@ set: harts=1 io.period=1 io.cost=0
//@ vary: kernel.interrupts = wait swap
//@ stat: tm.commits == 1

#define _GNU_SOURCE
#include <sched.h>

#include "../transactions/check.h"

#define STEPS 100000
#define MAX_THREADS 8

static struct {
    volatile long count __attribute__((aligned(4096)));
} owned[MAX_THREADS];
static char **lengths;

static void step(long index, long steps)
{
    while (steps--)
        owned[index].count++;
}

static void body(long index)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(index, &set);
    CHECK(sched_setaffinity(0, sizeof set, &set) == 0);
    long length = atol(lengths[index]);
    if (length == 0)
        step(index, 2 * STEPS);
    for (long done = 0; length && done < STEPS; done += length) {
        TM_ATOMIC {
            step(index, length);
        }
    }
    CHECK(owned[index].count == (length ? STEPS : 2 * STEPS));
}

int main(int argc, char **argv)
{
    CHECK(argc - 1 <= MAX_THREADS);
    lengths = argv + 1;
    in_parallel(argc - 1, body);
}
