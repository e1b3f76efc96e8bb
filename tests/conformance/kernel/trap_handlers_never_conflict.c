/* Two transactions overflow their caches, or fill their signatures, so that each claims nearly every
 * line. Then both take page faults at once, and the handlers share the kernel's data. */
//@ set: l1.size=1K l2.size=2K
//@ set[logtm-se]: signature.bits=64
//@ stat: tm.commits == 2
//@ stat[logtm]: tm.overflows == 2
//@ stat[logtm logtm-se]: tm.aborts == 0
#include "../conformance.h"

enum { FRESH_PAGES = 8 };

static void overflow_and_fault(void)
{
    volatile long *own = resident_pages(1), *fresh = map_pages(FRESH_PAGES);
    at(2);
    TM_ATOMIC {
        for (int i = 0; i < PAGE_WORDS; i += LINE_WORDS)
            own[i] = 1;
        at(3);
        for (int i = 0; i < FRESH_PAGES; i++)
            fresh[i * PAGE_WORDS] = i;
    }
    for (int i = 0; i < FRESH_PAGES; i++)
        CHECK(fresh[i * PAGE_WORDS] == i);
}

int main(void)
{
    TOGETHER(overflow_and_fault, overflow_and_fault);
}
