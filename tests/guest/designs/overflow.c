/* One block writes 24 lines of one set of the L1, which has 4 ways and at most 16 victim lines. */
//@ designs: all
//@ stat: tm.commits == 1
//@ stat[logtm logtm-bcast logtm-se vtm xtm-g xtm-e xtm-only serial]: tm.aborts == 0
//@ stat[tcc xtm rtm unrestricted unrestricted-opt]: tm.aborts_by_cause.capacity == 1
//@ stat[xtm xtm-only]: tm.virtualized == 1
//@ stat[!xtm, !xtm-only]: tm.virtualized == 0
//@ stat[xtm-g xtm-e]: xtm.pages_moved >= 1
//@ stat[vtm]: tm.xadt_entries == 24 - 4
//@ stat[rtm]: tm.locked == 1
//@ stat[tcc unrestricted unrestricted-opt serial]: tm.unrestricted == 1
#include "../../conformance/conformance.h"

#define LINES 24

/* Apart from the set of the fallback lock. */
#define WORD_IN_PAGE 72

SHARED(long) pages[LINES][PAGE_WORDS];

int main(void)
{
    for (int i = 0; i < LINES; i++)
        pages[i][WORD_IN_PAGE] = 0;
    TM_ATOMIC {
        for (int i = 0; i < LINES; i++)
            pages[i][WORD_IN_PAGE] = i + 1;
    }
    for (int i = 0; i < LINES; i++)
        CHECK(pages[i][WORD_IN_PAGE] == i + 1);
}
