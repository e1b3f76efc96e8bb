/* Two threads share a hart, and each block lasts several slices. */
//@ designs: all
//@ set: harts=1 kernel.timeslice=20000 kernel.grace=0
//@ stat: tm.commits == 2
//@ stat[logtm-se vtm]: tm.suspended >= 2
//@ stat[logtm-se vtm xtm-only serial]: tm.aborts == 0
//@ stat[vtm]: tm.xadt_entries >= 2
//@ stat[logtm logtm-bcast xtm xtm-g xtm-e]: tm.virtualized == 2
//@ stat[tcc unrestricted unrestricted-opt]: tm.unrestricted >= 1
//@ stat[rtm]: tm.locked >= 1
#include "../../conformance/conformance.h"

SHARED(long) words[2][PAGE_WORDS];

static void work(long thread)
{
    TM_ATOMIC {
        words[thread][0]++;
        for (int i = 0; i < 50000; i++)
            __asm__ volatile("");
    }
}

int main(void)
{
    words[0][0] = words[1][0] = 0;
    crowd(2, work);
    CHECK(words[0][0] == 1 && words[1][0] == 1);
}
