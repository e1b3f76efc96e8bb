/* The parent's word and the nest's share a page, but the nest publishes only what it changed. */
//@ needs: open-nesting
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: xtm.pages_copied >= 1
#include "../conformance.h"

SHARED(struct { long parents; _Alignas(LINE) long nests; }) page;

int main(void)
{
    unsigned status = attempt();
    if (status == 0) {
        page.parents = 1;
        tm_begin_open();
        page.nests = 1;
        tm_commit_open(0, 0);
        tm_abort(1);
    }
    CHECK(status == EXPLICIT(1));
    CHECK(page.parents == 0 && page.nests == 1);
}
