/* Every hart increments one word by LR and SC. */

//@ case: reservations_do_not_livelock
//@ vary: mode = timed fast
//@ vary: set = harts=128 "harts=16 sim.quantum=1"
//@ same-with: check=false

#include "check.h"

#define ROUNDS 20

static long total OWN_LINE;

static void body(long index)
{
    (void)index;
    for (long i = 0, value, failed; i < ROUNDS; i++)
        __asm__ volatile("1: lr.d %0, (%2); addi %0, %0, 1; sc.d %1, %0, (%2); bnez %1, 1b"
                         : "=&r"(value), "=&r"(failed)
                         : "r"(&total)
                         : "memory");
}

int main(void)
{
    long harts = xtm_query(XTM_QUERY_HARTS);
    in_parallel(harts, body);
    CHECK(total == harts * ROUNDS);
}
