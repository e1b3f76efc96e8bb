/* Threads move units among many lines in large transactions, some of which they abort, while they
 * also make system calls and touch fresh pages. On tiny caches every transaction overflows, and
 * migration leaves stale directory entries for logs, stacks and the kernel's own data. */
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
