/* When a compensation runs, the parent's later store has been undone, and its earlier one has not. */
//@ needs: open-nesting
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: xtm.pages_copied >= 1
#include "../conformance.h"

SHARED(long) word, seen;

static void look(void *unused)
{
    (void)unused;
    seen = word;
}

int main(void)
{
    unsigned status = attempt();
    if (status == 0) {
        word = 1;
        tm_begin_open();
        tm_commit_open(look, 0);
        word = 2;
        tm_abort(1);
    }
    CHECK(status == EXPLICIT(1));
    CHECK(seen == 1 && word == 0);
}
