/* A design either serves the fault and goes on, or maps the page before the retry. So even tm_try
 * gets through in the end. */
//@ needs: rollback
//@ stat[logtm logtm-se]: tm.aborts == 0
#include "../conformance.h"

enum { PAGES = 3 };

int main(void)
{
    volatile long *fresh = map_pages(PAGES);
    CHECK(attempt() == 0);
    /* Each word is in another set of the cache. */
    for (int i = 0; i < PAGES; i++)
        fresh[i * (PAGE_WORDS + LINE_WORDS)] += i + 1;
    tm_commit();
    for (int i = 0; i < PAGES; i++)
        CHECK(fresh[i * (PAGE_WORDS + LINE_WORDS)] == i + 1);
}
