/* The escape sees the transaction's store. Its own store, to the same page, is the one that stays. */
//@ needs: escapes rollback
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: xtm.pages_copied >= 1
#include "../conformance.h"

SHARED(struct { long inside; _Alignas(LINE) long escaped; }) page;

int main(void)
{
    unsigned status = attempt();
    if (status == 0) {
        page.inside = 7;
        tm_escape_begin();
        page.escaped = page.inside;
        tm_escape_end();
        tm_abort(1);
    }
    CHECK(status == EXPLICIT(1));
    CHECK(page.inside == 0 && page.escaped == 7);
}
