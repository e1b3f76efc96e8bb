/* Twelve levels, more than any hardware has, each add to a word. They then abort one by one. */
//@ needs: partial-abort unbounded
//@ stat[logtm]: tm.aborts_by_cause.nesting == 1
//@ stat: tm.aborts_by_cause.explicit == 12
#include "../conformance.h"

enum { LEVELS = 12 };

SHARED(long) word;

static void descend(int level)
{
    unsigned status = attempt();
    if (status == 0) {
        word++;
        if (level < LEVELS)
            descend(level + 1);
        tm_abort(level);
    }
    CHECK(status == EXPLICIT(level));
    CHECK(word == level - 1 && tm_depth() == level - 1);
}

int main(void)
{
    descend(1);
}
