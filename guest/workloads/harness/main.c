/* Runs a workload. The region of interest starts once every thread exists, and ends with the last
 * operation. */
#include <stdatomic.h>

#include "linux.h"
#include "workload.h"

#define STACK_SIZE (4 * PAGE_SIZE)

static char stacks[MAX_THREADS][STACK_SIZE] __attribute__((aligned(PAGE_SIZE)));
static struct barrier all_created, all_running, all_finished;
static struct OWN_LINES {
    _Atomic unsigned long sum;
} tallies;

static void begin_region(void)
{
    tm_roi_begin();
}

static void end_region(void)
{
    tm_roi_end();
}

/* Threads that have a hart each meet a second time, spinning, so that the cost of waking them is
 * not measured. */
static void start_together(void)
{
    if (options.threads <= xtm_query(XTM_QUERY_HARTS)) {
        barrier_wait(&all_created, SLEEPING, NULL);
        barrier_wait(&all_running, SPINNING, begin_region);
    } else {
        barrier_wait(&all_created, SLEEPING, begin_region);
    }
}

static void work(unsigned long thread)
{
    struct worker worker = {0};
    unsigned long first = options.operations * thread / options.threads;
    unsigned long end = options.operations * (thread + 1) / options.threads;

    /* A thread's first record faults its log in. Let that happen before the region. */
    if (options.sync == SYNC_TM) {
        TM_ATOMIC {
            LOGGED(*(volatile unsigned long *)&worker.tally) = 0;
        }
    }

    start_together();
    for (unsigned long number = first; number < end; number++) {
        struct random random = random_for(number);
        workload.operate(&worker, number, &random);
        if (options.think > 0)
            compute(random_below(&random, options.think + 1));
    }
    atomic_fetch_add(&tallies.sum, worker.tally);
    barrier_wait(&all_finished, SLEEPING, end_region);
}

int main(int count, char **arguments)
{
    read_options(count > 0 ? arguments + 1 : arguments);

    struct worker builder = {0};
    workload.set_up(&builder);
    for (unsigned long thread = 1; thread < options.threads; thread++) {
        long result = start_thread(work, stacks[thread] + STACK_SIZE, thread);
        if (result < 0)
            refuse("cannot create thread %lu (error %ld): lower --threads", thread, -result);
    }
    work(0);
    workload.verify(tallies.sum);
    return 0;
}
