/* While a transaction is open, another thread needs more memory than there is. Whether the written
 * page stays, or leaves and comes back in another frame, its word remains hidden. */
//@ needs: strong-isolation
//@ set: harts=2 memory.size=8M memory.latency=0 network.hops=0 l2.latency=0 swap.latency=0
//@ stat: kernel.pages_swapped >= 1
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ stat[logtm-se]: kernel.pages_swapped_in >= 1
#include "../conformance.h"

enum { RAM_PAGES = 2048, FIRST_PAGES = 1500 };

SHARED(long) word;

static void writer(void)
{
    TM_ATOMIC {
        word = 1;
        at(80);
        word = 2;
    }
}

static void hog(void)
{
    at(1);
    resident_pages(RAM_PAGES - FIRST_PAGES);
    CHECK(word != 1);
}

int main(void)
{
    resident_pages(FIRST_PAGES);
    TOGETHER(writer, hog);
}
