/* The shared counter of K. E. Moore, Log-Based Transactional Memory, 2007, section 5.2.1: threads
 * increment one counter, and think for 0 to 5,000 cycles in between.
 *
 * Each increment also tallies the value that it saw. Those must be 0, 1, 2 and so on, once each. */
#include "harness/workload.h"

#define MAX_COUNTERS (1 << 20)

static struct OWN_LINES counter {
    unsigned long value;
} counters[MAX_COUNTERS];

static NAMED unsigned long increment(struct counter *counter)
{
    enum sync sync = enter();
    unsigned long seen = LOGGED(counter->value)++;
    leave(sync);
    return seen;
}

static void set_up(struct worker *worker)
{
    (void)worker;
    /* Zero already, but this takes the page faults. */
    for (unsigned long i = 0; i < options.size; i++)
        counters[i].value = 0;
}

static void operate(struct worker *worker, unsigned long number, struct random *random)
{
    (void)number;
    worker->tally += rvtm_scramble(increment(&counters[random_below(random, options.size)]));
}

static void verify(unsigned long tally)
{
    static unsigned long expected[MAX_COUNTERS];
    unsigned long expected_tally = 0;
    for (unsigned long number = 0; number < options.operations; number++) {
        struct random random = random_for(number);
        expected_tally += rvtm_scramble(expected[random_below(&random, options.size)]++);
    }

    for (unsigned long i = 0; i < options.size; i++) {
        if (counters[i].value != expected[i])
            fail("counter %lu holds %lu, not %lu", i, counters[i].value, expected[i]);
    }
    if (tally != expected_tally)
        fail("the increments did not see each value once");
    print("counter: %lu increments of %lu counter%s, checksum %lx: verified\n", options.operations,
          options.size, options.size == 1 ? "" : "s", tally);
}

const struct workload workload = {
    .name = "counter",
    .about = "Increments of a shared counter, with think time between them (Moore 5.2.1)",
    .size = {"counters", 1, MAX_COUNTERS, 1},
    .default_operations = 2000,
    .default_think = 5000,
    .set_up = set_up,
    .operate = operate,
    .verify = verify,
};
