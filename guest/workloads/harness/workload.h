/* All that a workload needs. It defines `workload`, and the harness does the rest: it reads the
 * arguments, calls set_up, shares the operations among threads in the region of interest, and calls
 * verify.
 *
 * An operation's random numbers depend only on the seed and on its number. So verify can replay
 * the operations alone, and a workload whose operations commute prints the same whatever the
 * threads, the locking and the interleaving. */
#ifndef WORKLOAD_H
#define WORKLOAD_H

#include <stdbool.h>
#include <stddef.h>

#include "options.h"
#include "pool.h"
#include "print.h"
#include "random.h"
#include "sync.h"

#define MAX_OWN_FLAGS 8

/* Private work of two instructions, and so two cycles, a turn. Watching the clock instead would
 * let a thread work while it is descheduled. */
static inline void compute(unsigned long cycles)
{
    unsigned long turns = cycles / 2;
    if (turns > 0)
        __asm__ volatile("1: addi %0, %0, -1\n bnez %0, 1b" : "+r"(turns));
}

/* One thread's private state. */
struct worker {
    struct pool pool;
    unsigned long tally; /* the workload's to add to; verify gets the sum over all threads */
};

struct workload {
    const char *name;
    const char *about;
    struct option size;
    struct option updates; /* left out if the workload has one kind of operation */
    struct flag flags[MAX_OWN_FLAGS]; /* any options of its own */
    unsigned long default_operations;
    unsigned long default_think;

    void (*set_up)(struct worker *worker);
    void (*operate)(struct worker *worker, unsigned long number, struct random *random);
    /* Prints the result, or fails. */
    void (*verify)(unsigned long tally);
};

extern const struct workload workload;

#endif
