/* A hart that waits for memory leaves the pipeline to its sibling, and brings in lines for both. */
//@ set: harts=2 core.threads=2 l1.size=32K l2.size=32K
//@ stat: caches == 1
#include "../../conformance/conformance.h"

#define LINES 128

SHARED(long) data[LINES * LINE_WORDS], ballast[16 * PAGE_WORDS];

static long time_to_read(void)
{
    long start = now();
    for (long i = 0; i < LINES; i++)
        (void)data[i * LINE_WORDS];
    return now() - start;
}

static void miss(void)
{
    pin_to_hart(0);
    at(2);
    CHECK(time_to_read() > 80 * LINES);
    nap(4 * STEP);
}

static void compute(void)
{
    pin_to_hart(1);
    at(2);
    long turns = 4000, start = now();
    __asm__ __volatile__("1: addi %0, %0, -1\n bnez %0, 1b" : "+r"(turns));
    CHECK(now() - start < 2 * 4000 * 12 / 10);
    at(4);
    CHECK(time_to_read() < 10 * LINES);
}

int main(void)
{
    /* Maps the data, and pushes it out of the caches. */
    time_to_read();
    for (long i = 0; i < 16 * PAGE_WORDS; i += LINE_WORDS)
        ballast[i] = 1;
    TOGETHER(miss, compute);
}
