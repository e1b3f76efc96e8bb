/* The page stays mapped after the abort, or is mapped again. The store to it is gone. */
//@ needs: rollback
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: xtm.pages_copied >= 1
#include "../conformance.h"

int main(void)
{
    volatile long *fresh = map_pages(1);
    unsigned status = attempt();
    if (status == 0) {
        *fresh = 1;
        tm_abort(1);
    }
    CHECK(status == EXPLICIT(1));
    CHECK(*fresh == 0);
}
