/* Three harts begin long transactions before the first interrupt, in the order of argv[1]'s digits.
 * Prints which of them it aborts. */

//@ case: the_youngest_transaction_is_aborted_when_patience_runs_out
//@ designs: logtm logtm-se
//@ set: harts=3 io.period=2000000
//@ vary: args = 012 201 120
//@ stdout[012]: 2
//@ stdout[201]: 1
//@ stdout[120]: 0
//@ stat: io.interrupts == 1
//@ stat: io.wait_cycles >= 20_000
//@ stat: io.wait_cycles < 25_000

#define _GNU_SOURCE
#include <sched.h>

#include "../transactions/check.h"

#define THREADS 3
#define FIRST_BEGIN 1500000
#define APART 100000
#define END 2300000

static const char *order;

static void body(long index)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(index, &set);
    CHECK(sched_setaffinity(0, sizeof set, &set) == 0);
    unsigned long begin = FIRST_BEGIN + APART * (strchr(order, '0' + index) - order);
    CHECK(cycle() < FIRST_BEGIN);
    spin(begin - cycle());

    unsigned status = tm_try();
    if (status == 0) {
        spin(END - cycle());
        tm_commit();
    } else {
        CHECK(TM_CAUSE(status) == TM_CAUSE_INTERRUPT);
        printf("%ld\n", index);
    }
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    order = argv[1];
    in_parallel(THREADS, body);
}
