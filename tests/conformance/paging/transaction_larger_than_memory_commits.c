/* Its pages cannot all stay in RAM. R/W bits are physical, so logtm aborts with the cause capacity and
 * goes on in XTM, unseen by tm_try. Signatures let the pages go. */
//@ needs: rollback unbounded
//@ set: harts=1 mode=fast memory.size=8M swap.latency=0
//@ stat: kernel.pages_swapped >= 1
//@ stat[logtm]: tm.aborts_by_cause.capacity == 1
//@ stat[logtm]: tm.virtualized == 1
//@ stat[logtm-se]: tm.aborts == 0
#include "../conformance.h"

enum { RAM_PAGES = 2048 };

SHARED(long) counter;

int main(void)
{
    volatile long *pages = map_pages(RAM_PAGES);
    CHECK(attempt() == 0);
    counter++;
    for (int i = 0; i < RAM_PAGES; i++)
        CHECK(pages[i * PAGE_WORDS] == 0);
    counter++;
    tm_commit();
    CHECK(counter == 2);
}
