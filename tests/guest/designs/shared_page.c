/* Two transactions overflow onto the same pages, and use different lines of them. */
//@ designs: xtm-g xtm-e
//@ set: tm.victim_lines=0
//@ stat: tm.commits == 2
//@ stat: xtm.pages_moved >= 2
//@ stat[xtm-g]: tm.aborts_by_cause.validation == 1
//@ stat[xtm-e]: tm.aborts == 0
#include "../../conformance/conformance.h"

#define PAGES 6
#define ROOM_TO_MOVE_PAGES 8

SHARED(long) pages[PAGES][PAGE_WORDS];

static void fill(long thread)
{
    TM_ATOMIC {
        for (int i = 0; i < PAGES; i++)
            pages[i][thread * PAGE_WORDS / 2]++;
        at(ROOM_TO_MOVE_PAGES);
    }
}

int main(void)
{
    for (int i = 0; i < PAGES; i++)
        pages[i][0] = 0;
    crowd(2, fill);
    for (int i = 0; i < PAGES; i++)
        CHECK(pages[i][0] == 1 && pages[i][PAGE_WORDS / 2] == 1);
}
