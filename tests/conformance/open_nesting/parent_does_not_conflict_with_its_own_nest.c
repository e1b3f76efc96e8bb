/* The nest changes a page that its parent has read and written. A design that validates by comparing
 * pages must not take that for another thread's work. */
//@ needs: open-nesting
//@ stat: tm.aborts_by_cause.validation == 0
//@ stat: tm.aborts_by_cause.conflict == 0
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
#include "../conformance.h"

SHARED(struct { long parents; _Alignas(LINE) long nests; }) page;

int main(void)
{
    ATOMIC {
        page.parents++;
        tm_begin_open();
        page.nests = 5;
        tm_commit_open(0, 0);
        page.parents += page.nests;
    }
    CHECK(page.parents == 6 && page.nests == 5);
}
