/* Sixteen harts increment one word by LR and SC. If each took the line away before another's SC, none
 * would ever succeed. */
//@ set: harts=16
//@ stat: memory.invalidations >= 100
#include "../conformance.h"

enum { HARTS = 16, ROUNDS = 10 };

SHARED(long) counter;

static void increment(long me)
{
    (void)me;
    for (long i = 0, value, has_failed; i < ROUNDS; i++)
        __asm__ __volatile__("1: lr.d %0, (%2)\n"
                             "   addi %0, %0, 1\n"
                             "   sc.d %1, %0, (%2)\n"
                             "   bnez %1, 1b"
                             : "=&r"(value), "=&r"(has_failed)
                             : "r"(&counter)
                             : "memory");
}

int main(void)
{
    crowd(HARTS, increment);
    CHECK(counter == HARTS * ROUNDS);
}
