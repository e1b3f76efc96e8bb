/* The escape changes a page that its transaction has read and written, and the commit keeps both. */
//@ needs: escapes
//@ stat: tm.aborts_by_cause.validation == 0
//@ stat: tm.aborts_by_cause.conflict == 0
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
#include "../conformance.h"

SHARED(struct { long inside; _Alignas(LINE) long escaped; }) page;

int main(void)
{
    ATOMIC {
        page.inside++;
        tm_escape_begin();
        page.escaped = 5;
        tm_escape_end();
        page.inside += page.escaped;
    }
    CHECK(page.inside == 6 && page.escaped == 5);
}
