/* A plain access that needs two lines at once gets them, though neither is ever free. */

//@ case: an_access_that_straddles_two_busy_lines_does_not_starve
//@ set: harts=7 max_cycles=3e6
//@ vary: mode = timed fast
//@ same-with: check=false

#include "check.h"

#define LINE 64

static volatile char lines[2][LINE] OWN_LINE;
static volatile int finished OWN_LINE;

static void keep_busy(volatile char *line)
{
    while (!finished) {
        TM_ATOMIC {
            *line = 1;
            spin(1000);
        }
    }
}

static void straddle(void)
{
    volatile char *address = &lines[0][LINE - 4];
    spin(20000);
    for (long i = 1; i <= 20; i++) {
        long seen;
        __asm__ volatile("sd %0, 0(%1)" : : "r"(i << 32 | i), "r"(address) : "memory");
        spin(2000);
        __asm__ volatile("ld %0, 0(%1)" : "=r"(seen) : "r"(address) : "memory");
        CHECK(seen == (i << 32 | i));
    }
    finished = 1;
}

static void body(long index)
{
    index == 0 ? straddle() : keep_busy(&lines[index % 2][LINE / 2]);
}

int main(void)
{
    in_parallel(7, body);
}
