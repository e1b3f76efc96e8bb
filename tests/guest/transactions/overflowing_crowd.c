/* Threads move units among many lines in large transactions, some of which they abort, while they
 * also make system calls and touch fresh pages. On tiny caches every transaction overflows, and
 * migration leaves stale directory entries for logs, stacks and the kernel's own data. */

//@ case: handlers_and_logs_never_deadlock_on_overflow_bits
//@ set: l1.size=256 l2.size=512 l1.ways=1 l2.ways=2
//@ set: log.buffer_entries=2 kernel.timeslice=20000 max_cycles=2e8
//@ vary: seed = 0 1 2 3 4 5
//@ set[1 4]: log.mode=l2
//@ set[2 5]: log.mode=buffer
//@ stat: tm.overflows > 0
//@ stat: kernel.migrations > 0
//@ same-with: check=false

#include <sched.h>

#include "check.h"

#define CELLS 96
#define MOVES 12

static struct OWN_LINE {
    volatile long units;
} cells[CELLS];

static void body(long index)
{
    unsigned seed = index + 1;
    for (int round = 0; round < 12; round++) {
        unsigned picks = rand_r(&seed);
        int keeps = round % 3 != 0;
        if (keeps)
            tm_begin();
        else if (tm_try() != 0)
            continue;
        for (int move = 0; move < MOVES; move++) {
            cells[rand_r(&picks) % CELLS].units--;
            cells[rand_r(&picks) % CELLS].units++;
        }
        if (!keeps) {
            cells[index].units += 1000;
            tm_abort(0);
        }
        tm_commit();
        free(calloc(1, 200000));
        sched_yield();
    }
}

int main(void)
{
    long total = 0;
    in_parallel(12, body);
    for (int i = 0; i < CELLS; i++)
        total += cells[i].units;
    CHECK(total == 0);
}
