/* A thread for each argument runs transactions of that many steps, on lines of its own, until it
 * has made STEPS in all; or plain code, for 0. Thread n stays on hart n. */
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
