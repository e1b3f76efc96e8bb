/* One virtualized transaction, as the region of interest: `pages N` writes N pages, and `levels N`
 * nests N deep and writes a new page in each level. */
//@ helper
#include "virtual.h"

int main(int count, char **arguments)
{
    CHECK(count == 3);
    long size = atol(arguments[2]), nests = strcmp(arguments[1], "levels") == 0;
    volatile long(*pages)[PAGE_WORDS] = map_pages(size);
    tm_roi_begin();
    TM_ATOMIC {
        virtualize();
        for (long i = 0; i < size; i++) {
            if (nests)
                tm_begin();
            pages[i][0] = i;
        }
        for (long i = 0; nests && i < size; i++)
            tm_commit();
    }
    tm_roi_end();
    for (long i = 0; i < size; i++)
        CHECK(pages[i][0] == i);
}
